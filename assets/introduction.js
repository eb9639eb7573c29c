// The head of a paper's page. Only the equation goes in as markup, and it is the program's own.
function make(tag, className, ...contents) {
  const node = Object.assign(document.createElement(tag), { className })
  node.append(...contents.flatMap((part) => (typeof part === "string" ? withSubscripts(part) : part)))
  return node
}

export function render({ model, el }) {
  const { title, citation, summary, equation, symbols, presets } = model.words
  const buttons = presets.map((label, preset) =>
    Object.assign(make("button", "preset", label), { onclick: () => model.send_msg({ preset }) }),
  )
  const group = Object.assign(make("div", "presets", ...buttons), { role: "group", ariaLabel: "Presets" })
  const formula = Object.assign(make("div", "equation"), { innerHTML: equation })
  const meanings = symbols.map(([symbol, meaning]) => make("div", "", make("dt", "", symbol), " ", make("dd", "", meaning)))
  const body = make(
    "div",
    "body",
    make("div", "", make("p", "", summary), make("cite", "", citation)),
    make("div", "", formula, make("dl", "", ...meanings)),
  )
  const fold = Object.assign(make("button", "fold"), {
    innerHTML: '<svg viewBox="0 0 24 24" aria-hidden="true"><path d="M6 15l6-6 6 6"/></svg>',
    ariaLabel: "Introduction",
    onclick: () => open(body.hidden),
  })
  const box = make("section", "", make("div", "head", make("h2", "", title), group, fold), body)
  el.append(box)

  function open(wanted) {
    body.hidden = !wanted
    fold.ariaExpanded = wanted
    fold.title = wanted ? "Hide the introduction, for larger figures" : "Show the introduction"
  }

  const showInForce = () => buttons.forEach((button, k) => (button.ariaPressed = k === model.in_force))
  model.on("in_force", showInForce)
  showInForce()
  open(true)

  // The page's figures share the height that this leaves; see `grid.css`.
  new ResizeObserver(() => {
    const page = el.getRootNode().host?.getRootNode().host
    page?.style.setProperty("--introduction", `${box.offsetHeight}px`)
    // An equation that must be scrolled can be scrolled by the keyboard.
    if (formula.scrollWidth > formula.clientWidth) formula.tabIndex = 0
    else formula.removeAttribute("tabindex")
  }).observe(box)
}
