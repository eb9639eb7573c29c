// Bokeh lays out the whole document, hidden figures too, once for each view that changes size.
// Turning a page changes a hundred, and took longer with every page that had been opened.
const { LayoutDOMView } = Bokeh.require("models/layouts/layout_dom")
const view = LayoutDOMView.prototype

Object.defineProperty(view, "layoutable_views", {
  configurable: true,
  get() {
    return this.child_views.filter((child) => child instanceof LayoutDOMView && child.model.visible)
  },
})

const waiting = new Set()
const afterResize = view._after_resize
view._after_resize = function () {
  if (this.is_layout_root) return afterResize.call(this)
  let root = this
  while (!root.is_layout_root) root = root.parent
  if (waiting.has(root)) return
  waiting.add(root)
  setTimeout(() => {
    waiting.delete(root)
    if (root.el.isConnected) root.compute_layout()
  })
}

// Bokeh takes the server's new models for its own. The next message about one would carry all of
// it back, images included, and draw a warning in the server's log.
const documents = Bokeh.require("document").Document.prototype
const applyPatch = documents.apply_json_patch
let patching = false
documents.apply_json_patch = function (...given) {
  const own = new Set(this._new_models)
  patching = true
  try {
    applyPatch.apply(this, given)
  } finally {
    patching = false
  }
  this._new_models = own
}

// A React widget writes each state that it has drawn back to its model. In a busy browser that can
// undo the server's next change, and pass for the user's choice. So a state that the server has
// replaced cannot return, unless the user has acted since.
const STATES = ["disabled", "items", "label", "options", "value"]
const replaced = Object.fromEntries(STATES.map((name) => [name, new WeakMap()]))
for (const type of ["pointerdown", "pointerup", "click", "keydown", "input"]) {
  window.addEventListener(type, () => (replaced.value = new WeakMap()), true)
}
const models = Bokeh.require("core/has_props").HasProps.prototype
const setValues = models.setv
models.setv = function (changes, options) {
  const [name, another] = Object.keys(changes)
  if (this.document && !another && STATES.includes(name)) {
    const old = replaced[name].get(this) ?? new Set()
    if (!patching && old.has(changes[name])) return
    if (patching) replaced[name].set(this, old.add(this[name]))
    old.delete(changes[name])
  }
  setValues.call(this, changes, options)
}

// A React widget starts to listen some time after it is drawn, and would miss a change in between.
const components = Bokeh.Panel.ReactComponent.prototype
const watch = components.watch
components.watch = function (view, name, callback, ofState) {
  watch.call(this, view, name, callback, ofState)
  if (ofState && !this.events.includes(name)) callback()
}

// A menu opens only if the press and the release both land on its box, and new data can move the
// sidebar in between. So the box keeps the pointer from the press on.
document.addEventListener("pointerdown", (event) => {
  const box = event.composedPath().find((node) => node.role === "combobox")
  box?.setPointerCapture(event.pointerId)
})

export function render() {}
