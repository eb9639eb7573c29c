const ICONS = {
  link: "M10 14a4 4 0 0 0 5.7 0l3-3a4 4 0 0 0-5.7-5.700l-1 1M14 10a4 4 0 0 0-5.7 0l-3 3a4 4 0 0 0 5.7 5.700l1-1",
  screen: "M3 4h18v12H3zM12 16v4M8 20h8",
}
const STYLE = `
  .tool { display: flex; align-items: center; gap: 6px; padding: 7px 9px; border: 0; border-radius: 6px;
    background: none; color: white; font: 13px Roboto, Helvetica, Arial, sans-serif; cursor: pointer; }
  .tool:hover, .tool[aria-pressed="true"] { background: #ffffff26; }
  .tool:focus-visible { outline: 2px solid #f5d742; }
  svg { width: 19px; height: 19px; fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linecap: round; }
  @media (width < 1330px) { .tool span { display: none; } }
  .note { position: fixed; top: 70px; right: 16px; width: min(420px, 90vw); box-sizing: border-box; padding: 12px 14px;
    border-radius: 6px; background: #20262b; color: white; box-shadow: 0 3px 12px #0007; outline: 1px solid #ffffff40;
    font: 14px/1.45 Roboto, Helvetica, Arial, sans-serif; white-space: normal; }
  .note:empty { display: none; }
  .note input { width: 100%; box-sizing: border-box; margin-top: 8px; padding: 5px; }
  .note button { margin-top: 8px; display: block; padding: 5px 14px; font: inherit; cursor: pointer; }`

const make = (tag, properties) => Object.assign(document.createElement(tag), properties)

function tool(label, icon, onclick) {
  const innerHTML = `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[icon]}"/></svg><span>${label}</span>`
  return make("button", { className: "tool", title: label, ariaLabel: label, innerHTML, onclick })
}

// These parts of a link change without a step in the browser's history.
const MINOR = ["zoom", "theme", "v"]

function essence(query) {
  const choices = new URLSearchParams(query)
  for (const name of MINOR) choices.delete(name)
  choices.sort()
  return String(choices)
}

// Keeps the address equal to the model's query. Each click, drag or run of arrow keys that changes
// a choice makes one step for Back; whatever follows from it only amends that step.
function keepAddress(model) {
  let writing, repeating, acted = false, jumps = 0

  function write() {
    writing = null
    // Until the server has answered the latest Back, its query is for another step.
    if (model.jumps < jumps) return
    // A frame in a notebook shares its history with the notebook.
    const step = acted && window === top && essence(model.query) !== essence(location.search)
    history[step ? "pushState" : "replaceState"](null, "", location.pathname + (model.query && `?${model.query}`))
    if (step) acted = false
  }

  function act(event) {
    const [target] = event.composedPath()
    if (event.type === "input" && target.type !== "file") return
    const arrow = event.key?.startsWith("Arrow") && target
    if (!arrow || arrow !== repeating) {
      if (writing) write()
      acted = true
    }
    repeating = arrow
  }

  for (const type of ["pointerdown", "keydown", "input", "drop"]) window.addEventListener(type, act, true)
  window.addEventListener("popstate", () => {
    const choices = new URLSearchParams(location.search)
    const theme = new URLSearchParams(model.query).get("theme")
    if (theme) choices.set("theme", theme)
    else choices.delete("theme")
    acted = repeating = false
    jumps += 1
    model.send_msg({ address: String(choices) })
  })
  // Safari refuses more than 100 changes of the address in 10 s.
  const writeSoon = () => (writing ??= setTimeout(write, 150))
  for (const name of ["query", "jumps"]) model.on(name, writeSoon)
  writeSoon()
}

export function render({ model, el }) {
  const note = make("div", { className: "note", role: "status" })
  let timer, lost

  function say(seconds, ...parts) {
    if (lost) return
    clearTimeout(timer)
    note.replaceChildren(...parts)
    if (seconds) timer = setTimeout(() => note.replaceChildren(), 1000 * seconds)
  }

  // The clipboard's own interface is missing from a page served over plain HTTP.
  async function copy() {
    const field = make("input", { value: location.href, readOnly: true, ariaLabel: "Link" })
    const words = document.createTextNode("")
    say(10, words, field)
    field.select()
    const copied = await (navigator.clipboard?.writeText(field.value) ?? Promise.reject()).then(
      () => true,
      () => document.execCommand("copy"),
    )
    words.data = copied ? "Copied a link to what is on the screen." : "Copy this link to what is on the screen."
    if (model.uploaded) words.data += " Your uploaded file does not travel with it: send the file as well."
    else if (["127.0.0.1", "localhost", "[::1]"].includes(location.hostname)) words.data += " It opens only on this computer."
    button.focus()
  }

  const button = tool("Copy link", "link", copy)
  const present = tool("Present", "screen", () => model.send_msg({ present: !model.presenting }))
  el.style.cssText = "display: flex; gap: 2px; white-space: nowrap"
  el.append(make("style", { textContent: STYLE }), button, present, note)

  const showMode = () => (present.ariaPressed = model.presenting)
  model.on("presenting", showMode)
  showMode()
  keepAddress(model)
  document.cookie = `${model.cookie}; path=${location.pathname}; SameSite=Lax`

  // A presenter's remote control sends these keys.
  window.addEventListener("keydown", (event) => {
    const by = { PageDown: 1, PageUp: -1 }[event.key]
    const inMenu = event.composedPath().some((node) => ["menu", "listbox"].includes(node.role))
    // Escape closes an open tip or a figure's menu first.
    if (event.key === "Escape" && event.composedPath().some((node) => node.matches?.("[data-tip], .saver:has([aria-expanded=true])"))) return
    if (event.key === "Escape" && note.hasChildNodes()) say(0)
    else if (event.key === "Escape" && model.presenting && !inMenu && !window.krigingFigures?.maximised) model.send_msg({ present: false })
    if (by && model.presenting && new URLSearchParams(model.query).has("lesson")) {
      event.preventDefault()
      event.stopPropagation()
      model.send_msg({ step: by })
    }
  }, true)

  Bokeh.documents[0].on_event("connection_lost", () => {
    const reload = make("button", { textContent: "Reload", onclick: () => location.reload() })
    say(0, "The connection to the server was lost. A reload brings back what is on the screen.", reload)
    note.role = "alert"
    lost = true
  })
}
