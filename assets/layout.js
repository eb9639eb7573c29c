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
documents.apply_json_patch = function (...given) {
  const own = new Set(this._new_models)
  applyPatch.apply(this, given)
  this._new_models = own
}

// A menu opens only if the press and the release both land on its box, and new data can move the
// sidebar in between. So the box keeps the pointer from the press on.
document.addEventListener("pointerdown", (event) => {
  const box = event.composedPath().find((node) => node.role === "combobox")
  box?.setPointerCapture(event.pointerId)
})

export function render() {}
