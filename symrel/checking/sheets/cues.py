"""The words around a formula, in English and French, that say how it is meant."""

import re

SPECTRUM = re.compile(r"ch?aract|eigen|propre|auxiliar")
TIME = re.compile(r"[tT](?:_.+|\^?\{?\*\}?|m|med|[0-9₀-₉.]+)|T|[BL]_?\{?[0-9₀-₉]+\}?")
SOLVING = re.compile(r"solv|résou|résol|such that|tel que|m[eé]dian|when|quand|cherch|find")
NO_REPAIR = re.compile(r"without (?:any )?repair|no repair\b(?! (?:from|of|once|after))|sans réparation")
ONE_UNIT = re.compile(
    r"single (?!repair|crew)|simplex|\balone\b|\bseule?\b(?! (?:répar|équipe))|non.redund|sans redond"
    r"|\b(?:for|of) (?:one|each) (?!repair|crew|year|month|day|hour|state)|\b(?:pour|de) chaque (?!état)"
    r"|\b(?:pour |d')une? (?:composant|élément|unité|pompe|module|machine)"
)
ROOTS = re.compile(r"roots|racines|eigenvalues|valeurs propres|p[oô]les")
DURATION = re.compile(r"\d[\d ,.]*\s*[^\W\d_]+")
REQUIREMENT = re.compile(r"requir|target|want|need|must|spec|goal|exig|objectif|veut|faut|doit|cahier|\bif\b|\bsi\b")
