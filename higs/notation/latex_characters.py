"""How LaTeX writes characters beyond ASCII, with no package but amsmath and amssymb."""

GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η", "theta": "θ",
    "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "pi": "π", "rho": "ρ", "sigma": "σ", "tau": "τ",
    "phi": "φ", "psi": "ψ", "omega": "ω", "Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Sigma": "Σ",
    "Phi": "Φ", "Omega": "Ω",
}  # fmt: skip
MATH = {letter: f"\\{name}" for name, letter in GREEK.items()} | {
    "ι": r"\iota", "ο": "o", "υ": r"\upsilon", "χ": r"\chi", "ς": r"\varsigma", "ϵ": r"\epsilon", "ϑ": r"\vartheta",
    "ϕ": r"\phi", "ϱ": r"\varrho", "ϖ": r"\varpi", "Ξ": r"\Xi", "Π": r"\Pi", "Υ": r"\Upsilon", "Ψ": r"\Psi",
    "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≻": r"\succ", "≺": r"\prec", "⪰": r"\succeq", "⪯": r"\preceq",
    "⩽": r"\leqslant", "⩾": r"\geqslant", "≽": r"\succcurlyeq", "≼": r"\preccurlyeq", "≪": r"\ll", "≫": r"\gg",
    "≲": r"\lesssim", "≳": r"\gtrsim", "≈": r"\approx", "≃": r"\simeq", "≅": r"\cong", "∼": r"\sim", "≡": r"\equiv",
    "∝": r"\propto", "≜": r"\triangleq", "≔": ":=", "⊥": r"\perp", "⊤": r"\top", "∥": r"\parallel", "∣": r"\mid",
    "∈": r"\in", "∉": r"\notin", "∋": r"\ni", "⊂": r"\subset", "⊃": r"\supset", "⊆": r"\subseteq", "⊇": r"\supseteq",
    "∪": r"\cup", "∩": r"\cap", "∖": r"\setminus", "∅": r"\emptyset", "∀": r"\forall", "∃": r"\exists",
    "∄": r"\nexists", "¬": r"\neg", "∧": r"\wedge", "∨": r"\vee", "⊢": r"\vdash", "⊨": r"\models", "∴": r"\therefore",
    "−": "-", "±": r"\pm", "∓": r"\mp", "·": r"\cdot", "⋅": r"\cdot", "×": r"\times", "÷": r"\div", "∗": r"\ast",
    "∘": r"\circ", "•": r"\bullet", "∙": r"\bullet", "⊕": r"\oplus", "⊗": r"\otimes", "⊙": r"\odot", "⋆": r"\star",
    "∞": r"\infty", "∂": r"\partial", "∇": r"\nabla", "∆": r"\Delta", "∑": r"\sum", "∏": r"\prod", "∫": r"\int",
    "∮": r"\oint", "√": r"\surd", "∠": r"\angle", "°": r"{}^\circ", "′": "'", "‖": r"\|", "⟨": r"\langle",
    "⟩": r"\rangle", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "<": "<", ">": ">", "|": "|",
    "→": r"\to", "←": r"\leftarrow", "↔": r"\leftrightarrow", "↑": r"\uparrow", "↓": r"\downarrow", "↦": r"\mapsto",
    "↗": r"\nearrow", "↘": r"\searrow", "⟶": r"\longrightarrow", "⇒": r"\Rightarrow", "⇐": r"\Leftarrow",
    "⇔": r"\Leftrightarrow", "⟹": r"\Longrightarrow", "⟸": r"\Longleftarrow", "⟺": r"\Longleftrightarrow",
    "…": r"\ldots", "⋯": r"\cdots", "⋮": r"\vdots", "ℓ": r"\ell", "ℏ": r"\hbar", "ℜ": r"\Re", "ℑ": r"\Im",
    "ℵ": r"\aleph", "✓": r"\checkmark", "□": r"\square", "∎": r"\blacksquare", "★": r"\bigstar", "◆": r"\blacklozenge",
    "½": r"\tfrac{1}{2}", "Ṽ": r"\tilde V", "d̃": r"\tilde d", "ĥ": r"\hat h",
}  # fmt: skip
MATH |= {capital: rf"\mathrm{{{like}}}" for capital, like in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
MATH |= {capital: rf"\mathbb{{{like}}}" for capital, like in zip("ℂℍℕℙℚℝℤ𝔻𝔼𝕊𝕋", "CHNPQRZDEST", strict=True)}
MATH |= {capital: rf"\mathcal{{{like}}}" for capital, like in zip("𝒞ℰℱℋ𝒦ℒℳ𝒩𝒪ℛ𝒮", "CEFHKLMNORS", strict=True)}

LETTERS = {
    "Ł": r"\L", "ł": r"\l", "Ø": r"\O", "ø": r"\o", "Æ": r"\AE", "æ": r"\ae", "Œ": r"\OE", "œ": r"\oe", "ß": r"\ss",
    "ı": r"\i",
}  # fmt: skip
# LaTeX's default encoding lacks these, so they come from T1.
FROM_T1 = {
    "Ð": "DH", "ð": "dh", "Þ": "TH", "þ": "th", "Đ": "DJ", "đ": "dj", "Ŋ": "NG", "ŋ": "ng", "«": "guillemotleft",
    "»": "guillemotright", "‹": "guilsinglleft", "›": "guilsinglright", "„": "quotedblbase", "‚": "quotesinglbase",
}  # fmt: skip
SIGNS = {
    "§": "S", "¶": "P", "†": "dag", "‡": "ddag", "£": "pounds", "€": "texteuro", "¥": "textyen", "¢": "textcent",
    "©": "copyright", "®": "textregistered", "™": "texttrademark", "‰": "textperthousand", "¡": "textexclamdown",
    "¿": "textquestiondown",
}  # fmt: skip
TEXT = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "[": "{[}", "]": "{]}",
    "–": "--", "—": "---", "‐": "-", "⁄": "/", "‘": "{`}", "’": "'", "“": "``", "”": "''", "`": "", '"': "''",
    "\u00ad": "", "\u200b": "", "\ufe0f": "",
}  # fmt: skip
TEXT |= {letter: f"{{{command}}}" for letter, command in LETTERS.items()}
TEXT |= {sign: f"{{\\{name}}}" for sign, name in SIGNS.items()}
TEXT |= {sign: rf"\UseTextSymbol{{T1}}{{\{name}}}" for sign, name in FROM_T1.items()}

# The commands for accents above a letter, below it and in mathematics, by their combining characters.
ABOVE = {
    "\u0300": r"\`", "\u0301": r"\'", "\u0302": r"\^", "\u0303": r"\~", "\u0304": r"\=", "\u0306": r"\u",
    "\u0307": r"\.", "\u0308": r"\"", "\u030a": r"\r", "\u030b": r"\H", "\u030c": r"\v",
}  # fmt: skip
BELOW = {
    "\u0323": r"\d", "\u0326": r"\textcommabelow", "\u0327": r"\c", "\u0328": r"\UseTextAccent{T1}{\k}",
    "\u0331": r"\b",
}  # fmt: skip
MATH_ACCENTS = {
    "\u0300": r"\grave", "\u0301": r"\acute", "\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar",
    "\u0306": r"\breve", "\u0307": r"\dot", "\u0308": r"\ddot", "\u030c": r"\check",
}  # fmt: skip
