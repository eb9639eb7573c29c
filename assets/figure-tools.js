// The buttons in a figure's corner. This is joined on before the figure's own script.
const SAVE = "M12 4v11M7 11l5 5 5-5M5 20h14"
const FILES = { ".svg": "Picture as SVG", ".pdf": "Picture as PDF", ".csv": "Numbers as CSV" }

function element(tag, className, textContent = "", style = {}) {
  const node = Object.assign(document.createElement(tag), { className, textContent })
  Object.assign(node.style, style)
  return node
}

function tool(label, icon, onclick) {
  const innerHTML = `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${icon}"/></svg>`
  return Object.assign(document.createElement("button"), { title: label, ariaLabel: label, innerHTML, onclick })
}

// The button that saves a figure. The server makes the file, from the description that it drew.
// `zoom` gives the part of a map that is in view, or null for all of it.
function saver(model, zoom) {
  const menu = Object.assign(element("div", "files"), { hidden: true })
  const note = Object.assign(element("div", "saving"), { role: "status" })
  const button = tool("Save figure", SAVE, () => open(menu.hidden))
  const box = element("div", "saver")
  box.append(button, menu, note)
  let busy = false

  function open(wanted) {
    menu.hidden = !wanted
    button.ariaExpanded = wanted
    if (!busy) note.textContent = ""
  }

  for (const [suffix, words] of Object.entries(FILES)) {
    menu.appendChild(element("button", "", words)).onclick = () => {
      if (!busy) model.send_msg({ save: suffix, zoom: zoom() })
      busy = true
      open(false)
      button.focus()
      note.textContent = "Making the file…"
    }
  }
  // Safari gives a clicked button no focus, so the menu would close before the click.
  menu.onmousedown = (event) => event.preventDefault()
  box.addEventListener("focusout", (event) => box.contains(event.relatedTarget) || open(false))
  button.addEventListener("click", () => button.focus())
  box.onkeydown = (event) => {
    if (event.key !== "Escape" || menu.hidden) return
    event.stopPropagation()
    open(false)
    button.focus()
  }

  model.on("msg:custom", ({ name, content, problem }) => {
    if (!busy) return
    busy = false
    note.textContent = problem ?? ""
    if (problem) return
    const href = URL.createObjectURL(new Blob([content]))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  open(false)
  return box
}
