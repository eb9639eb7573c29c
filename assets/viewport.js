// The view that maps share. `figure.js` is joined on after this, and has the helpers.
const SETTLE_MS = 40
const MOST_ZOOM = 1e5
// The pixels that a large map leaves around its home for what lies over it, from the left
// anticlockwise: with the colour bar upright at the right, and with it flat at the bottom.
const UPRIGHT = [40, 24, 84, 30]
const FLAT = [0, 70, 0, 30]

// One pair of ranges for several maps, kept at true aspect. Bokeh matches aspect only for ranges
// that follow the data, which these do not: the data follow the ranges.
class Viewport {
  constructor() {
    this.x = new M.Range1d({ start: 0, end: 1 })
    this.y = new M.Range1d({ start: 0, end: 1 })
    this.figures = new Set()
    this.size = [420, 230]
    this.zoom = 0
    for (const range of [this.x, this.y]) range.change.connect(() => this.soon())
  }

  // `wanted` is the rectangle to keep whole while the frame changes size.
  obey(view) {
    if (this.view && view.order <= this.view.order) return
    this.view = view
    this.show(view.wanted)
  }

  get bounds() {
    return [this.x.start, this.y.start, this.x.end, this.y.end]
  }

  // What is in view, or null if that is the home.
  get zoomed() {
    return same(this.wanted, this.view.home) && same(this.bounds, this.shown) ? null : this.bounds
  }

  fitted([west, south, east, north]) {
    const ratio = this.size[0] / this.size[1] / this.view.aspect
    const half = Math.max(east - west, (north - south) * ratio) / 2
    const [x, y] = [(west + east) / 2, (south + north) / 2]
    return [x - half, y - half / ratio, x + half, y + half / ratio]
  }

  // The home with room for a large map's keys. The colour bar goes where it costs the least.
  framed() {
    const { home, aspect, wraps } = this.view
    if (!this.zoom) return home
    const [width, height] = [(home[2] - home[0]) * aspect, home[3] - home[1]]
    const [upright, flat] = [UPRIGHT, FLAT].map((margins) => {
      const [left, bottom, right, top] = margins.map((pixels) => pixels * this.zoom)
      const [across, up] = [this.size[0] - left - right, this.size[1] - bottom - top].map((room) => Math.max(room, 50))
      const pixel = Math.max(width / across, height / up)
      const box = [-left / aspect, -bottom, right / aspect, top].map((by, k) => home[k] + by * pixel)
      return { pixel, box }
    })
    this.upright = !wraps && upright.pixel <= flat.pixel
    return (this.upright ? upright : flat).box
  }

  // A line of about that width through the middle of `bounds`, within reach of the home.
  allowed([west, south, east, north], factor = 1) {
    const { home, wraps } = this.view
    const whole = this.fitted(home)
    const width = whole[2] - whole[0]
    const half = clamp((east - west) / factor, width / MOST_ZOOM, 2 * width) / 2
    const slack = wraps ? (home[2] - home[0]) / 2 : 0
    const x = clamp((west + east) / 2, home[0] - slack, home[2] + slack)
    const y = clamp((south + north) / 2, home[1], home[3])
    return [x - half, y, x + half, y]
  }

  show(wanted) {
    const framed = this.framed()
    const box = same(wanted, this.view.home) ? framed : wanted
    const [west, south, east, north] = this.fitted(this.allowed(this.fitted(box)))
    this.x.setv({ start: west, end: east })
    this.y.setv({ start: south, end: north })
    Object.assign(this, { wanted, shown: this.bounds })
    this.soon()
  }

  press(key) {
    const [west, south, east, north] = this.bounds
    const factor = { "+": 2, "=": 2, "-": 0.5 }[key]
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[key]
    if (factor) this.show(this.allowed(this.bounds, factor))
    else if (key === "Home") this.show(this.view.home)
    else if (step) {
      const [x, y] = [(step[0] * (east - west)) / 5, (step[1] * (north - south)) / 5]
      this.show(this.allowed([west + x, south + y, east + x, north + y]))
    } else return false
    return true
  }

  soon() {
    for (const figure of this.figures) figure.keys?.soon()
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.settle(), SETTLE_MS)
  }

  settle() {
    const seen = [...this.figures].filter((figure) => figure.size())
    const figure = seen.find((figure) => figure.shell === shared.maximised?.shell) ?? seen[0]
    if (!figure) return
    const [size, now] = [figure.size(), this.bounds]
    if (!same(now, this.shown)) {
      const [line, near] = [this.allowed(now), 1e-3 * (now[2] - now[0])]
      const strays = [line[0] - now[0], line[2] - now[2], line[1] - (now[1] + now[3]) / 2]
      if (strays.some((by) => Math.abs(by) > near)) return this.show(line)
      Object.assign(this, { wanted: line, shown: now })
    }
    // The size of a large map's type; 0 for a small map.
    const zoom = figure.model.frame.large ? figure.model.frame.zoom : 0
    if (!same(size, this.size) || zoom !== this.zoom) {
      Object.assign(this, { size, zoom })
      return this.show(this.wanted)
    }
    const home = same(this.wanted, this.view.home)
    const report = { bounds: now, size, home, order: this.view.order }
    if (this.view.reports && !same(report, this.reported)) figure.model.send_msg((this.reported = report))
  }
}
