// A table of plain text.
const EMPHASIS = { best: "the best", doubtful: "doubtful" }

export function render({ model, el }) {
  const table = document.createElement("table")
  el.append(table)

  function update() {
    const { head, rows } = model.content
    table.replaceChildren()
    table.createTHead().insertRow().append(...head.map(([text, about]) => holding("th", text, { title: spoken(about), scope: "col" })))
    const body = table.createTBody()
    for (const cells of rows) {
      const row = body.insertRow()
      row.append(...cells.map(([text, className]) => holding("td", text, { className, ariaDescription: EMPHASIS[className] ?? null })))
      row.lastChild.colSpan = head.length - cells.length + 1
    }
  }

  model.on("content", update)
  update()
}
