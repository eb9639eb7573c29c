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

export function render() {}
