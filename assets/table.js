// Cells go in as textContent, so that nothing in them can act as markup.
export function render({ model, el }) {
  const table = document.createElement("table")
  el.append(table)
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

  function update() {
    const { head, rows } = model.content
    table.replaceChildren()
    table.createTHead().insertRow().append(...head.map(([textContent, title]) => make("th", { textContent, title })))
    const body = table.createTBody()
    for (const cells of rows) {
      const row = body.insertRow()
      row.append(...cells.map(([textContent, className]) => make("td", { textContent, className })))
      row.lastChild.colSpan = head.length - cells.length + 1
    }
  }

  model.on("content", update)
  update()
}
