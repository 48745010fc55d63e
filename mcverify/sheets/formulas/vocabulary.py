"""Everything that a formula may hold. What is not listed here makes the formula plain text."""

from __future__ import annotations

import string

from mcverify.sheets.formulas.tree import Atom, Kind

_COMMANDS: dict[Kind, str] = {
    "letter": """alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ
        vartheta ϑ iota ι kappa κ lambda λ mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ
        varsigma ς tau τ upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω ell ℓ hbar ℏ partial ∂""",
    "ordinary": """Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω
        infty ∞ nabla ∇ prime ′ ldots … cdots ⋯ forall ∀ exists ∃ emptyset ∅ neg ¬ vert | Vert ‖
        Re ℜ Im ℑ top ⊤""",
    "large": "sum ∑ prod ∏ int ∫ iint ∬ oint ∮ bigcup ⋃ bigcap ⋂",
    "binary": """pm ± mp ∓ times × cdot ⋅ div ÷ ast ∗ star ⋆ circ ∘ cup ∪ cap ∩ setminus ∖ wedge ∧
        vee ∨ otimes ⊗ oplus ⊕""",
    "relation": """leq ≤ geq ≥ neq ≠ approx ≈ sim ∼ simeq ≃ equiv ≡ propto ∝ ll ≪ gg ≫ lesssim ≲
        gtrsim ≳ in ∈ notin ∉ subset ⊂ subseteq ⊆ mid ∣ perp ⟂ to → leftarrow ← mapsto ↦
        Rightarrow ⇒ Leftrightarrow ⇔ longrightarrow ⟶""",
    "open": "langle ⟨ lbrace { lbrack [ lfloor ⌊ lceil ⌈",
    "close": "rangle ⟩ rbrace } rbrack ] rfloor ⌋ rceil ⌉",
}
_CHARACTERS: dict[Kind, str] = {
    "letter": string.ascii_letters,
    "ordinary": "/!?.",
    "binary": "+",
    "relation": "=<>:",
    "open": "(",
    "close": ")",
    "punctuation": ",;",
}
_FUNCTIONS = """arccos arcsin arctan arg cos cosh cot coth csc det exp inf lim ln log max min Pr sec
    sin sinh sup tan tanh"""
_SYNONYMS = r"""\le \leq \ge \geq \ne \neq \lt < \gt > \rightarrow \to \dots \ldots \land \wedge
    \lor \vee \implies \Rightarrow \iff \Leftrightarrow \colon : \{ \lbrace \} \rbrace [ \lbrack
    ] \rbrack | \vert \lvert \vert \rvert \vert \| \Vert \lVert \Vert \rVert \Vert * \ast · \cdot
    µ \mu \: \; \> \; ~ \; \enspace \; \thinspace \, \omicron o"""

SPACES = {r"\,": 0.17, r"\;": 0.28, r"\quad": 1.0, r"\qquad": 2.0}
"""Widths in em."""

ACCENTS = {"hat": "^", "widehat": "^", "tilde": "~", "widetilde": "~", "dot": "˙", "vec": "→"}
TYPEFACES = {
    "mathrm": "",
    "mathit": "ITALIC",
    "mathbf": "BOLD",
    "mathcal": "SCRIPT",
    "mathbb": "DOUBLE-STRUCK",
    "mathsf": "SANS-SERIF",
}
"""Each with its name in Unicode's mathematical alphabets."""

ARITY = {"frac": 2, "binom": 2, "sqrt": 1, "overline": 1} | dict.fromkeys(ACCENTS | TYPEFACES, 1)
RENAMED = {
    "dfrac": "frac",
    "tfrac": "frac",
    "bar": "overline",
    "boldsymbol": "mathbf",
    "mathscr": "mathcal",
}
IGNORED = frozenset(
    [r"\!", r"\limits", r"\nolimits", r"\displaystyle", r"\textstyle", r"\middle"]
    + [f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")]
)
"""Fine adjustments, which the layout makes for itself."""

NO_BRACKET = Atom(".", "", "ordinary")


def _pairs(table: str) -> list[tuple[str, str]]:
    words = table.split()
    return list(zip(words[::2], words[1::2], strict=True))


def _atoms() -> dict[str, Atom]:
    listed = [
        *(Atom(f"\\{n}", c, kind) for kind, table in _COMMANDS.items() for n, c in _pairs(table)),
        *(Atom(c, c, kind) for kind, characters in _CHARACTERS.items() for c in characters),
        *(Atom(f"\\{name}", name, "function") for name in _FUNCTIONS.split()),
        *(Atom(f"\\{c}", c, "ordinary") for c in "%#_"),
        *(Atom(name, " ", "space") for name in SPACES),
        Atom("-", "−", "binary"),
    ]
    atoms = {atom.latex: atom for atom in listed}
    atoms |= {atom.shown: atom for atom in listed if not atom.shown.isascii()}
    return atoms | {"\\ ": atoms[r"\;"]} | {new: atoms[old] for new, old in _pairs(_SYNONYMS)}


ATOMS = _atoms()
"""By command, and by the character itself, so that σ is as good as its command."""
