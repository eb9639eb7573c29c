// Text goes in as textContent, so that nothing in it can act as markup.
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
    paragraph.textContent = text
    if (detail) paragraph.append(" ", Object.assign(document.createElement("small"), { textContent: detail }))
    paragraph.className = kind
    paragraph.role = kind === "problem" ? "alert" : null
    bar.hidden = share == null
    bar.value = share ?? 0
    list.hidden = items.length === 0
    list.replaceChildren(
      ...items.map((item) => Object.assign(document.createElement("li"), { textContent: item })),
    )
  }

  model.on("content", update)
  update()
}
