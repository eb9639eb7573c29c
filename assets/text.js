// A paragraph, a progress bar and a list.
const ROLES = { problem: "alert", heading: "heading", question: "heading" }

export function render({ model, el }) {
  const paragraph = document.createElement("p")
  const bar = Object.assign(document.createElement("progress"), { ariaLabel: "Progress" })
  const list = document.createElement("ul")
  const row = document.createElement("div")
  row.className = "row"
  row.append(paragraph, bar)
  const block = document.createElement("div")
  block.append(row, list)
  el.append(block)

  function update() {
    const { text, kind, items, share, detail } = model.content
    // Reports of progress are not read out, nor is a problem, which is an alert already.
    if (model.announced) Object.assign(row, { ariaLive: share == null && kind !== "problem" ? "polite" : "off", ariaAtomic: true })
    paragraph.replaceChildren(...withSubscripts(text))
    if (detail) paragraph.append(" ", holding("small", detail))
    paragraph.className = kind
    paragraph.role = text ? (ROLES[kind] ?? null) : null
    paragraph.ariaLevel = paragraph.role === "heading" ? 2 : null
    bar.hidden = share == null
    bar.value = share ?? 0
    list.hidden = items.length === 0
    list.replaceChildren(...items.map((item) => holding("li", item)))
  }

  model.on("content", update)
  update()
}
