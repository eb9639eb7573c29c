// What Panel's Material widgets lack for the keyboard and for screen readers. They take no ARIA
// attributes from Python, so each is mended here as it appears, in whichever shadow tree.
function assign(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value)
  }
}

// An ⓘ opens its tip on focus, but cannot take the focus. Its words are on the empty span after it.
function mendTip(span) {
  const [icon, label] = [span.previousElementSibling, span.closest("label")]
  const name = label.textContent.trim()
  assign(span, { "aria-hidden": true })
  icon.removeAttribute("aria-hidden")
  assign(icon, { tabindex: 0, role: "img", "aria-label": `About ${name}`, "aria-description": span.ariaLabel, "data-tip": "" })
  icon.onkeydown = (event) => {
    if (event.key === "Escape") icon.dispatchEvent(new FocusEvent("focusout", { bubbles: true }))
  }
  // The ⓘ stands in the label, and is no part of the control's name.
  const control = (label.closest(".MuiFormControl-root") ?? label).querySelector("[role=combobox], input")
  control.removeAttribute("aria-labelledby")
  assign(control, { "aria-label": name })
}

// The last control that got a click or a key, outside any menu or dialog.
let opener
for (const type of ["click", "keydown"]) {
  const remember = (event) => {
    const path = event.composedPath()
    if (path.some((node) => node.matches?.(".MuiModal-root"))) return
    opener = path.find((node) => node.matches?.("[role=combobox], button"))
  }
  document.addEventListener(type, remember, true)
}

// Material gives the focus back to the outermost shadow host, which cannot take it.
const modals = new WeakSet()
function giveFocusBack(modal) {
  if (modals.has(modal)) return
  modals.add(modal)
  const control = opener
  new MutationObserver((_, observer) => {
    if (modal.isConnected) return
    observer.disconnect()
    if (document.activeElement === document.body) control?.focus({ preventScroll: true })
  }).observe(modal.parentNode, { childList: true })
}

// A menu opens only on a click. Space does so on its release, which would else choose an item.
for (const [type, keys] of Object.entries({ keydown: ["Enter", "ArrowDown", "ArrowUp"], keyup: [" "] })) {
  document.addEventListener(type, (event) => {
    const [box] = event.composedPath()
    if (box.role === "combobox" && keys.includes(event.key)) box.click()
  })
}

// The list of an open menu calls itself a listbox, but holds the items of a menu.
function mendMenu(list) {
  assign(list, { role: "menu", "aria-label": opener?.closest(".MuiFormControl-root")?.querySelector("label")?.textContent ?? "Choices" })
  list.removeAttribute("aria-labelledby")
  const chosen = [...list.children].find((item) => item.textContent === opener?.textContent)
  if (chosen) assign(chosen, { "aria-current": true })
  setTimeout(() => chosen?.focus())
}

const REPAIRS = {
  "ul[role=listbox]:has(> [role=menuitem])": mendMenu,
  ".MuiMenu-root, .MuiDialog-root": giveFocusBack,
  // Its label is named even where there is none.
  "[aria-labelledby=toggle-buttons-group-label]": (group) => group.removeAttribute("aria-labelledby"),
  "label svg + span[aria-label]": mendTip,
  // Every fold's button is called "show more".
  ".MuiCardHeader-action button": (button) => assign(button, { "aria-label": button.closest(".MuiCardHeader-root").textContent }),
  ".MuiCardHeader-content h3": (title) => assign(title, { "aria-level": 2 }),
  "header .title": (title) => assign(title, { "aria-level": 1 }),
  // Two blank headings are spacers, and the header's progress bar is never used.
  "h5, header [role=progressbar]": (node) => node.textContent.trim() || assign(node, { "aria-hidden": true }),
  "[aria-label='Resize sidebar']": (edge) => assign(edge, { role: "separator" }),
  // A row of buttons is a group within a group.
  "fieldset.MuiFormControl-root": (outer) => assign(outer, { role: "none" }),
  "header:not(:has(.skip))": (header) => header.prepend(skipper(header.getRootNode())),
}

// The first Tab stop, which passes over the header and the sidebar.
function skipper(root) {
  const onclick = () => Object.assign(root.querySelector("main"), { tabIndex: -1 }).focus()
  return Object.assign(document.createElement("button"), { className: "skip", textContent: "Skip to the figures", onclick })
}

const watchedRoots = new WeakSet()
const watcher = new MutationObserver((changes) => {
  for (const root of new Set(changes.map((change) => change.target.getRootNode()))) mendTree(root)
})

function mendTree(root) {
  // Figures mend themselves, and change all the time.
  if (!(root === document || root instanceof ShadowRoot) || root.querySelector(".shell")) return
  if (!watchedRoots.has(root)) {
    watchedRoots.add(root)
    watcher.observe(root, { childList: true, subtree: true, characterData: true, attributeFilter: ["aria-label"] })
  }
  if (root.querySelector("[class*=Mui]")) {
    for (const [selector, mend] of Object.entries(REPAIRS)) root.querySelectorAll(selector).forEach(mend)
  }
  for (const { shadowRoot } of root.querySelectorAll("*")) {
    if (shadowRoot && !watchedRoots.has(shadowRoot)) mendTree(shadowRoot)
  }
}

mendTree(document)
