// A paragraph, a progress bar and a list.
export function render({ model, el }) {
  const paragraph = document.createElement("p")
  const bar = document.createElement("progress")
  const list = document.createElement("ul")
  const row = document.createElement("div")
  row.className = "row"
  row.append(paragraph, bar)
  const block = document.createElement("div")
  block.append(row, list)
  el.append(block)

  function update() {
    const { text, kind, items, share, detail } = model.content
    paragraph.replaceChildren(...withSubscripts(text))
    if (detail) paragraph.append(" ", holding("small", detail))
    paragraph.className = kind
    paragraph.role = kind === "problem" ? "alert" : null
    bar.hidden = share == null
    bar.value = share ?? 0
    list.hidden = items.length === 0
    list.replaceChildren(...items.map((item) => holding("li", item)))
  }

  model.on("content", update)
  update()
}
