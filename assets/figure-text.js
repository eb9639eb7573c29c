// Subscripts in Bokeh's titles, axes, remarks, legends and tooltips. Its own way is MathJax, a 2 MB script.
const SUBSCRIPT_SIZE = 0.78
const SUBSCRIPT_DROP = 0.22

// The pieces of a text, each with its font and the pixels by which it is lowered.
function pieces(text, font) {
  const size = Number(font.match(/([\d.]+)px/)?.[1] ?? 12)
  const small = font.replace(/[\d.]+px/, `${SUBSCRIPT_SIZE * size}px`)
  return text.split(SUBSCRIPT).map((piece, k) => (k % 2 ? [piece, small, SUBSCRIPT_DROP * size] : [piece, font, 0]))
}

function drawSubscripts() {
  const graphics = Bokeh.require("core/graphics")
  const { text_width, TextBox } = graphics
  const { paint } = TextBox.prototype
  const marked = (text) => text.includes("\u2063")
  graphics.text_width = (text, font) =>
    marked(text) ? pieces(text, font).reduce((sum, [piece, own]) => sum + text_width(piece, own), 0) : text_width(text, font)

  TextBox.prototype.paint = function (ctx) {
    if (!marked(this.text)) return paint.call(this, ctx)
    const { fillText, strokeText } = ctx
    const inPieces = (write) => (line, x, y) => {
      for (const [piece, font, drop] of pieces(line, this.font)) {
        ctx.font = font
        write.call(ctx, piece, x, y + drop)
        x += text_width(piece, font)
      }
    }
    Object.assign(ctx, { fillText: inPieces(fillText), strokeText: inPieces(strokeText) })
    try {
      paint.call(this, ctx)
    } finally {
      Object.assign(ctx, { fillText, strokeText })
    }
  }

  const legend = Bokeh.require("models/annotations/legend").LegendView.prototype
  const renderItems = legend._render_items
  legend._render_items = function () {
    renderItems.call(this)
    for (const { label_el, label } of this.entries) {
      if (!marked(label)) continue
      const line = document.createElement("span")
      line.append(...withSubscripts(label))
      label_el.replaceChildren(line)
    }
  }

  const hover = Bokeh.require("models/tools/inspectors/hover_tool").HoverToolView.prototype
  const renderTooltips = hover._render_tooltips
  hover._render_tooltips = function (...given) {
    const tip = renderTooltips.apply(this, given)
    if (!marked(tip?.textContent ?? "")) return tip
    for (const node of [tip, ...tip.querySelectorAll("*")].flatMap((part) => [...part.childNodes])) {
      if (node instanceof Text) node.replaceWith(...withSubscripts(node.data))
    }
    return tip
  }
}

// Each figure may load this script anew.
window.krigingSubscripts ??= (drawSubscripts(), true)
const textWidth = (text, font) => Bokeh.require("core/graphics").text_width(text, font)
