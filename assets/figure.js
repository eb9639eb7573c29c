// Builds a BokehJS plot from the plain data of `plots.encoding`. The server holds no Bokeh models
// for it: making and searching those took most of a visitor's share of the processor.
const M = Bokeh.Models
const { Document } = Bokeh.require("document")
const { ndarray } = Bokeh.require("core/util/ndarray")
const { build_view } = Bokeh.require("core/build_views")

const FONT = "Roboto, Helvetica, Arial, sans-serif"
const GREY = "#8a8f96"
// Type is enlarged by at most a figure's width over this, or the labels would squeeze out the plot.
const ROOM = 300
// Each button's key, and its icon.
const MOVES = {
  "Zoom in": ["+", "M12 5v14M5 12h14"],
  "Zoom out": ["-", "M5 12h14"],
  "Whole map": ["Home", "M4 11l8-7 8 7M6 10v10h12V10"],
}
const MAXIMISE = "M14 4h6v6M20 4l-6 6M10 20H4v-6M4 20l6-6"
const RESTORE = "M20 10h-6V4M14 10l7-7M4 14h6v6M10 14l-7 7"
const DEGREES = `
const angle = wrap ? ((tick + 180) % 360 + 360) % 360 - 180 : tick
const size = Number(Math.abs(angle).toFixed(6))
if (!wrap && size > 90) return ""
return size + "°" + (size == 0 || size == 180 ? "" : sides[angle > 0 ? 1 : 0])`

// Ranges can be shared only within a document.
const shared = (window.krigingFigures ??= { document: new Document(), viewports: new Map() })
const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b)

// A heading that fits a width: in smaller type, or cut short if that is not enough.
function heading(text, size, weight, width) {
  const length = () => textWidth(text, `${weight} ${size}px ${FONT}`)
  if (width > 0 && length() > width) size = Math.max(10, Math.floor((10 * size * width) / length()) / 10)
  while (width > 0 && text.length > 8 && length() > width + 1) text = `${text.slice(0, -2)}…`
  return { text, text_font_size: `${size}px` }
}

// The layers of `plots.encoding.packed`: the same objects for as long as the bytes are the same.
const known = new WeakMap()
function unpacked(bytes) {
  if (!known.has(bytes)) {
    const body = 4 + new DataView(bytes).getUint32(0, true)
    const array = ({ dtype, shape, span }) => ndarray(bytes.slice(body + span[0], body + span[1]), { dtype, shape })
    const text = new TextDecoder().decode(bytes.slice(4, body))
    known.set(bytes, JSON.parse(text, (_, value) => (value?.span ? array(value) : value)))
  }
  return known.get(bytes)
}

class Figure {
  constructor(model, { shell, box, over, tools }) {
    Object.assign(this, { model, shell, box, tools, parts: [] })
    const { view, legend, subtitle } = model.frame
    if (view && !shared.viewports.has(view.name)) shared.viewports.set(view.name, new Viewport())
    this.viewport = view && shared.viewports.get(view.name)
    this.viewport?.figures.add(this)
    this.hover = new M.HoverTool({ renderers: [], limit: 3 })
    const wheel = view && new M.WheelZoomTool({ zoom_on_axis: false })
    const plot = (this.plot = new M.Plot({
      name: model.frame.name,
      x_range: this.viewport?.x ?? new M.Range1d({ start: 0, end: 1 }),
      y_range: this.viewport?.y ?? new M.Range1d({ start: 0, end: 1 }),
      title: new M.Title({ text_font: FONT }),
      toolbar: new M.Toolbar({
        tools: view ? [new M.PanTool(), wheel, this.hover] : [this.hover],
        active_scroll: wheel || null,
      }),
      toolbar_location: null,
      context_menu: null,
      sizing_mode: "stretch_both",
      lod_threshold: null,
      background_fill_color: GREY,
      background_fill_alpha: 0.1,
      border_fill_alpha: 0,
      outline_line_color: GREY,
      outline_line_alpha: 0.6,
    }))
    this.axes = ["below", "left"].map((side, dimension) => {
      const ticker = view ? new M.BasicTicker() : new M.FixedTicker()
      const axis = new M.LinearAxis({
        ticker,
        axis_label_text_font: FONT,
        axis_label_text_font_style: "normal",
        axis_label_standoff: 4,
        major_label_text_font: FONT,
        major_label_standoff: 3,
        axis_line_alpha: 0,
        minor_tick_line_alpha: 0,
        major_tick_line_color: GREY,
        major_tick_in: 0,
        major_tick_out: 4,
      })
      plot.add_layout(axis, side)
      const lines = { dimension, ticker, grid_line_color: GREY, grid_line_alpha: 0.2 }
      if (!view) plot.add_layout(new M.Grid(lines))
      return axis
    })
    if (legend) plot.add_layout((this.legend = legendAt(legend)), legend)
    this.subtitle = new M.Title({ text_font: FONT, text_font_style: "normal", standoff: 2 })
    if (subtitle) plot.add_layout(this.subtitle, "above")
    if (view) this.listen()
    else plot.on_event("tap", ({ x, y }) => model.send_msg({ tap: [x, y] }))
    if (model.frame.key) this.keys = new MapKeys(this, over)
    if (model.frame.zoom_buttons) tools.prepend(...Object.entries(MOVES).map(([label, [key, icon]]) => tool(label, icon, () => this.viewport.press(key))))
    plot.properties.inner_width.change.connect(() => this.refit())
    this.draw()
    this.frame()
    shared.document.add_root(plot)
    this.ready = build_view(plot, { parent: null, owner: Bokeh.index }).then((view) => {
      Bokeh.index.add(view)
      view.build(box)
      // The box is the Tab stop of a map, and a chart needs none.
      view.canvas_view.events_el.tabIndex = -1
      this.keys?.soon()
      return (this.view = view)
    })
  }

  listen() {
    const { plot, box, viewport } = this
    for (const name of ["inner_width", "inner_height"]) {
      plot.properties[name].change.connect(() => viewport.soon())
    }
    let last = { sx: NaN, sy: NaN }
    const tap = (event) => {
      last = event
      if (viewport.view.reports) this.model.send_msg({ tap: [event.x, event.y] })
    }
    plot.on_event("tap", tap)
    // Bokeh takes any two quick clicks for a double one, however far apart they are.
    plot.on_event("doubletap", (event) => Math.hypot(event.sx - last.sx, event.sy - last.sy) > 8 && tap(event))
    // Dragging the globe turns it, to the place that the drag brought to the middle.
    plot.on_event("panend", () => {
      const { projection } = this.model.frame
      if (!projection || projection.polar) return
      const [west, south, east, north] = viewport.bounds
      const middle = [(west + east) / 2, (south + north) / 2]
      const inwards = Math.min(1, (0.98 * projection.radius) / Math.hypot(...middle))
      this.model.send_msg({ turn: middle.map((value) => value * inwards) })
    })
    box.tabIndex = 0
    box.ariaDescription = "Arrow keys move the view, plus and minus zoom, and Home shows all."
    box.onkeydown = (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return
      const [west, south, east, north] = viewport.bounds
      if (event.key === "Enter") this.model.send_msg({ tap: [(west + east) / 2, (south + north) / 2] })
      else if (viewport.press(event.key)) event.preventDefault()
    }
  }

  size() {
    const { inner_width, inner_height } = this.plot.properties
    if (!this.box.offsetWidth || inner_width.is_unset || inner_height.is_unset) return null
    const size = [this.plot.inner_width, this.plot.inner_height]
    return Math.min(...size) > 0 ? size : null
  }

  // Deferred, because the width changes in the middle of Bokeh's own layout.
  refit() {
    clearTimeout(this.refitting)
    this.refitting = setTimeout(() => this.box.offsetWidth && this.frame())
  }

  frame() {
    const { title, subtitle, axes, view, ink, paper, backdrop, large, ground } = this.model.frame
    const width = (this.width = this.box.offsetWidth || this.width || 0)
    const zoom = clamp(Math.floor((20 * width) / ROOM) / 20, 1, this.model.frame.zoom)
    const room = width && width - (this.view?.frame.bbox.left ?? 0) - this.tools.offsetWidth - 4
    const type = (part, size) => ({ [`${part}text_color`]: ink, [`${part}text_font_size`]: `${size * zoom}px` })
    // Equal borders give the maps equal frames, whatever their colour bars say.
    const [left, right, min_border] = large ? [1, 1, 1] : [view ? 5 : 58 * zoom, (view ? 80 : 16) * zoom, 5]
    this.plot.setv({ min_border, min_border_left: Math.round(left), min_border_right: Math.round(right) })
    // A mask has this very colour, which blending would miss by a shade.
    if (ground) this.plot.setv({ background_fill_color: ground, background_fill_alpha: 1 })
    for (const [name, value] of Object.entries({ ink, paper, zoom })) this.shell.style.setProperty(`--${name}`, value)
    this.shell.classList.toggle("large", Boolean(large))
    this.plot.title.setv({ visible: !large, text_color: ink, ...heading(title, 13 * zoom, "bold", room) })
    this.subtitle.setv({ text_color: ink, ...heading(subtitle, 11 * zoom, "normal", room) })
    this.legend?.setv({ ...type("label_", 11), background_fill_alpha: backdrop ? 0.45 : 0 })
    this.bar?.setv({ visible: !large, ...type("title_", 12), ...type("major_label_", 11) })
    this.axes.forEach((axis, k) => {
      const { label, hidden, limits, ticks, sides } = axes[k]
      axis.setv({ axis_label: label, visible: !hidden && !large, ...type("axis_label_", 12), ...type("major_label_", 11) })
      // Longitudes are long labels, which would run into each other under a narrow map in large type.
      const fitting = sides && k === 0 && zoom > 1 ? clamp(Math.floor(width / (110 * zoom)), 2, 6) : 6
      if (view) axis.ticker.desired_num_ticks = this.model.frame.ticks ?? fitting
      if (same(axes[k], this.drawnAxes?.[k])) return
      if (view) {
        axis.ticker.mantissas = sides ? [1, 2, 3, 6] : [1, 2, 5]
        axis.formatter = sides
          ? new M.CustomJSTickFormatter({ args: { sides, wrap: k === 0 }, code: DEGREES })
          : new M.BasicTickFormatter({ power_limit_high: 9 })
      } else {
        this.plot[k ? "y_range" : "x_range"].setv({ start: limits[0], end: limits[1] })
        axis.ticker.ticks = ticks.map(([place]) => place)
        axis.major_label_overrides = new Map(ticks)
      }
    })
    this.drawnAxes = axes
    this.viewport?.obey(view)
    this.viewport?.soon()
  }

  draw() {
    const layers = [this.model.images, this.model.layers].flatMap(unpacked)
    // Bokeh fails if the size of its texts changes along with their number, so that starts afresh too.
    const kinds = layers.map((layer) => [layer.glyph, layer.look.text_font_size])
    if (!same(kinds, this.kinds)) {
      this.kinds = kinds
      this.parts = []
      for (const layer of layers) this.parts.push({ layer, renderer: rendererOf(layer, this.parts.at(-1)?.renderer) })
      this.plot.renderers = this.parts.map((part) => part.renderer)
      const marked = (role) => this.parts.filter((part) => part.layer[role]).map((part) => part.renderer)
      // One tool has one kind of tooltip, so an image's values go before the marks over it.
      this.hover.renderers = marked("tooltips").slice(0, 1)
      if (this.legend) this.legend.items = [new M.LegendItem({ label: { field: "label" }, renderers: marked("key") })]
    }
    layers.forEach((layer, k) => {
      const part = this.parts[k]
      const { glyph, data_source } = part.renderer
      if (part.layer !== layer) {
        if (!same(layer.look, part.layer.look)) glyph.setv(layer.look)
        if (layer.mapper && !same(layer.mapper, part.layer.mapper)) glyph.color_mapper.setv(layer.mapper)
        if (layer.data) data_source.setv({ data: layer.data }, { check_eq: false })
        part.layer = layer
      }
      if (part.renderer === this.hover.renderers[0]) this.hover.setv({ tooltips: layer.tooltips, formatters: layer.formatters ?? {} })
      if (layer.bar == null) return
      if (!this.bar) this.plot.add_layout((this.bar = colourBar(glyph.color_mapper)), "right")
      this.bar.setv({ color_mapper: glyph.color_mapper, title: layer.bar })
    })
  }

  async remove() {
    clearTimeout(this.refitting)
    this.viewport?.figures.delete(this)
    ;(await this.ready).remove()
    shared.document.remove_root(this.plot)
  }
}

// A layer without data shares the data of the layer before it.
function rendererOf({ glyph, look, mapper, data, name }, before) {
  const colours = mapper ? { color_mapper: new M.LinearColorMapper(mapper) } : {}
  return new M.GlyphRenderer({
    glyph: new M[glyph]({ ...look, ...colours }),
    data_source: data ? new M.ColumnDataSource({ data, name: name ?? null }) : before.data_source,
  })
}

function legendAt(side) {
  return new M.Legend({
    location: "top_left",
    orientation: side === "right" ? "vertical" : "horizontal",
    label_text_font: FONT,
    background_fill_color: GREY,
    border_line_alpha: 0,
    glyph_width: 16,
    glyph_height: 14,
    label_height: 14,
    label_standoff: 2,
    margin: 0,
    padding: 3,
    spacing: 5,
  })
}

// Bokeh's own labels have trailing zeros, as in 1.500e-3.
const SHORT_NUMBER = `
  const largest = Math.max(...ticks.map(Math.abs))
  const value = Math.abs(tick) < 1e-12 * largest ? 0 : Number(tick.toPrecision(12))
  const plain = value === 0 || (largest >= 1e-4 && largest < 1e7)
  return (plain ? String(value) : value.toExponential().replace("+", "")).replaceAll("-", "−")`

function colourBar(color_mapper) {
  return new M.ColorBar({
    color_mapper,
    formatter: new M.CustomJSTickFormatter({ code: SHORT_NUMBER }),
    width: 12,
    padding: 6,
    title_text_font: FONT,
    title_text_font_style: "normal",
    title_standoff: 5,
    major_label_text_font: FONT,
    major_tick_line_alpha: 0,
    background_fill_alpha: 0,
  })
}

// The button that gives a figure the whole window. As a popover, it lies over all else on the page.
function maximiser(shell) {
  const button = tool("Maximise", MAXIMISE, () => set(shared.maximised?.shell !== shell))
  const escape = (event) => event.key === "Escape" && set(false)
  function set(on) {
    shared.maximised = on ? { shell, restore: () => set(false) } : null
    shell.classList.toggle("maximised", on)
    shell.popover = on ? "manual" : null
    if (on) shell.showPopover()
    document[on ? "addEventListener" : "removeEventListener"]("keydown", escape)
    button.title = button.ariaLabel = on ? "Restore (Escape)" : "Maximise"
    button.querySelector("path").setAttribute("d", on ? RESTORE : MAXIMISE)
    button.focus()
    for (const viewport of shared.viewports.values()) viewport.soon()
  }
  return button
}

export function render({ model, el }) {
  const [shell, stage, box, over, tools, caption] = ["shell", "stage", "box", "over", "tools", "caption"].map((name) => element("div", name))
  over.ariaHidden = true
  stage.append(box, over, tools)
  shell.append(stage, caption)
  el.append(shell)
  let figure, waiting

  const say = () => caption.replaceChildren(...withSubscripts(model.caption))
  model.on("caption", say)
  say()

  // A figure that has not been drawn is nothing to a screen reader.
  const describe = () => Object.assign(box, { role: model.alternative ? "img" : null, ariaLabel: spoken(model.alternative) || null })
  model.on("alternative", describe)
  describe()

  // The three parts of one repaint arrive one after another.
  function soon() {
    clearTimeout(waiting)
    waiting = setTimeout(() => {
      if (!model.frame.name) return
      if (!figure) {
        if (model.savable) tools.append(saver(model, () => figure.viewport?.zoomed ?? null))
        tools.append(maximiser(shell))
        return (figure = new Figure(model, { shell, box, over, tools }))
      }
      figure.draw()
      figure.frame()
    })
  }

  for (const name of ["frame", "images", "layers"]) model.on(name, soon)
  model.on("remove", () => {
    clearTimeout(waiting)
    if (shared.maximised?.shell === shell) shared.maximised.restore()
    figure?.remove()
  })
  soon()
}
