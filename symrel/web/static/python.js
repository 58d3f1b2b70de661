// The page's only way to Python: a request of texts in, a reply out.

export async function ask(request, signal) {
  try {
    const response = await fetch("call", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
      signal,
    });
    return await response.json();
  } catch {
    return { error: { kind: "offline", message: "" } };
  }
}
