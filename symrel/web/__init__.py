"""The page in a browser, and its server. Requests in, typeset text out: there is no mathematics here."""
