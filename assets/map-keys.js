// What lies over a map: its scale bar and the values under the pointer. A large map fills its box,
// so its title, coordinates and colour bar lie over it too. `figure.js` is joined on after this.
const EARTH_RADIUS = 6371e3
const RADIANS = Math.PI / 180
// A sample or a mark is read out within this many pixels of the pointer.
const REACH = 7

function written(value, decimals) {
  const plain = decimals <= 8 && Math.abs(value) < 1e12
  if (!plain) return value.toPrecision(4).replace("-", "−")
  const digits = Math.max(decimals, 0)
  const text = value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })
  return text.replace(/^-(?=[0.]*$)/, "").replace("-", "−")
}

// The decimals that give a number so many significant digits.
const decimalsOf = (size, digits) => (size > 0 ? digits - 1 - Math.floor(Math.log10(size)) : digits)
const briefly = (value, digits) => Number(value.toPrecision(digits)).toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−")

function roundBelow(most, digits = [1, 2, 5]) {
  const power = 10 ** Math.floor(Math.log10(most))
  return power * (digits.findLast((digit) => digit * power <= most) ?? 1)
}

function degreesText(angle, sides, decimals) {
  if (sides === "WE") angle = ((((angle + 180) % 360) + 360) % 360) - 180
  const size = Number(Math.abs(angle).toFixed(Math.min(Math.max(decimals, 0), 9)))
  return `${size}°${size % 180 === 0 ? "" : sides[angle > 0 ? 1 : 0]}`
}

// The unit vector of a place on a polar or globe view; NaN off the globe.
function direction({ axes, polar, radius }, x, y) {
  const [east, north] = [x / radius, y / radius]
  const square = east ** 2 + north ** 2
  const up = polar ? 1 - square / 4 : Math.sqrt(1 - square)
  return [0, 1, 2].map((k) => (east * axes[0][k] + north * axes[1][k] + up * axes[2][k]) / Math.hypot(east, north, up))
}

class MapKeys {
  constructor(figure, layer) {
    this.figure = figure
    this.fixed = element("div", "keys")
    this.readout = element("div", "readout")
    this.readout.hidden = true
    layer.append(this.fixed, this.readout)
    figure.plot.on_event("mousemove", ({ x, y, sx, sy }) => this.read(x, y, sx, sy))
    for (const name of ["mouseleave", "panstart"]) figure.plot.on_event(name, () => (this.readout.hidden = true))
  }

  soon() {
    this.waiting ||= requestAnimationFrame(() => {
      this.waiting = null
      this.draw()
    })
  }

  draw() {
    const { view, model, viewport } = this.figure
    if (!this.figure.size() || !view) return
    const { left, top, width, height } = view.frame.bbox
    Object.assign(this.fixed.style, { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` })
    const parts = [this.scaleBar(width)]
    if (model.frame.large) {
      const title = element("b", "chip title", model.frame.title)
      parts.push(title, this.colourBar(viewport.upright), ...this.ticks(0, width), ...this.ticks(1, height))
    }
    this.fixed.replaceChildren(...parts.filter(Boolean))
  }

  // The true length of a pixel across the middle of the view, and where that holds if not everywhere.
  pixel(width) {
    const { projection, axes, metres } = this.figure.model.frame
    const [west, south, east, north] = this.figure.viewport.bounds
    const [x, y, step] = [(west + east) / 2, (south + north) / 2, (east - west) / width]
    if (projection) {
      const [a, b] = [-0.5, 0.5].map((side) => direction(projection, x + side * step, y))
      return [EARTH_RADIUS * Math.hypot(...a.map((value, k) => value - b[k])), "across the middle"]
    }
    if (!axes[0].sides) return [step * (metres ?? 1), ""]
    const rounded = north - south > 90 ? 30 * Math.round(y / 30) : Number(y.toFixed(north - south > 5 ? 0 : 6))
    const shrink = (latitude) => Math.cos(RADIANS * Math.min(Math.abs(latitude), 90))
    const even = [south, north].every((edge) => Math.abs(shrink(edge) / this.figure.viewport.view.aspect - 1) < 0.03)
    const length = Math.abs(rounded) < 90 ? EARTH_RADIUS * RADIANS * step * shrink(rounded) : NaN
    return [length, even ? "" : `along ${rounded ? degreesText(rounded, "SN", 2) : "the equator"}`]
  }

  scaleBar(width) {
    const { metres, unit, projection, axes } = this.figure.model.frame
    const [pixel, where] = this.pixel(width)
    if (!(pixel > 0)) return null
    const length = roundBelow(pixel * Math.min(130, width / 4))
    const metric = metres || projection || axes[0].sides
    const [number, name] = !metric ? [length, unit] : length >= 1000 ? [length / 1000, "km"] : [length, "m"]
    const bar = element("div", "chip scale-bar")
    const words = [briefly(number, 3), name, where].filter(Boolean).join(" ")
    bar.append(element("i", "", "", { width: `${length / pixel}px` }), words)
    return bar
  }

  colourBar(upright) {
    const { label, colours, ticks, steps } = this.figure.model.frame.key
    const share = (k) => `${(100 * k) / colours.length}%`
    const stops = colours.map((colour, k) => (steps ? `${colour} ${share(k)} ${share(k + 1)}` : colour))
    const strip = element("div", "strip", "", { background: `linear-gradient(to ${upright ? "top" : "right"}, ${stops})` })
    const marks = element("div", "marks")
    // Only as many as have room.
    const every = Math.ceil(ticks.length / (upright ? 19 : 42 / (1 + Math.max(...ticks.map(([, text]) => text.length)))))
    const shown = ticks.filter((_, k) => k % every === 0)
    marks.append(...shown.map(([at, text]) => element("span", "", text, { [upright ? "bottom" : "left"]: `${100 * at}%` })))
    if (upright) marks.style.width = `${Math.max(...shown.map(([, text]) => text.length))}ch`
    const bar = element("div", `chip colour-bar ${upright ? "upright" : "flat"}`)
    bar.append(element("span", "label", label), strip, marks)
    return bar
  }

  ticks(k, pixels) {
    const { label, sides, hidden } = this.figure.model.frame.axes[k]
    if (hidden) return []
    const [start, end] = [0, 2].map((far) => this.figure.viewport.bounds[k + far])
    const most = ((end - start) * (k ? 150 : 200)) / pixels
    const step = roundBelow(most, sides && most > 10 ? [1, 2, 3, 6] : [1, 2, 5])
    const [decimals, nodes] = [decimalsOf(step, 1), []]
    for (let n = Math.ceil(start / step); n * step < end; n++) {
      const at = ((n * step - start) / (end - start)) * pixels
      // The corners are taken by the title, the scale bar and the axes' names.
      if (at < (k ? 62 : 34) || at > pixels - (k ? (label ? 62 : 40) : label ? 120 : 30)) continue
      if (sides === "SN" && Math.abs(n * step) > 90) continue
      const text = sides ? degreesText(n * step, sides, decimals) : written(n * step, decimals)
      nodes.push(element("span", `tick ${"xy"[k]}`, text, { [k ? "bottom" : "left"]: `${at}px` }))
    }
    return label ? [...nodes, element("span", `axis ${"xy"[k]}`, label)] : nodes
  }

  // The row of a layer's point that is under the pointer, or -1.
  nearest(data, x, y) {
    const [west, south, east, north] = this.figure.viewport.bounds
    const [width, height] = this.figure.size()
    let [best, least] = [-1, REACH]
    for (let k = 0; k < data.x.length; k++) {
      const away = Math.hypot(((data.x[k] - x) * width) / (east - west), ((data.y[k] - y) * height) / (north - south))
      if (away < least) [best, least] = [k, away]
    }
    return best
  }

  rows(x, y) {
    const rows = []
    for (const { layer } of this.figure.parts) {
      const { data, readout } = layer
      if (!readout) continue
      const withUnit = (text) => `${text} ${readout.unit ?? ""}`.trim()
      if (!data.image) {
        const k = this.nearest(data, x, y)
        if (k >= 0 && data.about?.[k]) rows.unshift(["", data.about[k]])
        if (k >= 0 && data.value) rows.push(["Sample", withUnit(briefly(data.value[k], 7))])
        continue
      }
      const [ny, nx] = data.image[0].shape
      const [i, j] = [Math.floor(((x - data.x[0]) / data.dw[0]) * nx), Math.floor(((y - data.y[0]) / data.dh[0]) * ny)]
      const at = (image) => (i >= 0 && i < nx && j >= 0 && j < ny ? (image ?? data.image[0])[j * nx + i] : NaN)
      if (Number.isNaN(at())) continue
      if (readout.own) rows.push([readout.own, briefly(at(), readout.digits)])
      if (readout.se || readout.prediction) {
        const [value, se] = [at(readout.prediction), at(readout.se)]
        const decimals = Math.min(decimalsOf(se, 2), decimalsOf(Math.abs(value), 7))
        rows.push(["Prediction", withUnit(`${written(value, decimals)} ± ${written(se, decimals)}`)])
      }
    }
    return rows
  }

  place(x, y) {
    const { projection, axes } = this.figure.model.frame
    const [west, , east] = this.figure.viewport.bounds
    let decimals = decimalsOf(east - west, 4)
    if (projection) {
      const [a, b, c] = direction(projection, x, y)
      ;[x, y, decimals] = [Math.atan2(b, a) / RADIANS, Math.asin(c) / RADIANS, decimals + 5]
    } else if (!axes[0].sides) return `${written(x, decimals)}; ${written(y, decimals)}`
    return Number.isNaN(x) ? "" : `${degreesText(x, "WE", decimals)} ${degreesText(y, "SN", decimals)}`
  }

  read(x, y, sx, sy) {
    const rows = this.figure.view?.frame.bbox.contains(sx, sy) ? this.rows(x, y) : []
    const place = rows.length && this.place(x, y)
    const { readout } = this
    readout.hidden = !place
    if (!place) return
    const line = ([name, text]) => [element("span", "name", name), element("span", "value", text)]
    readout.replaceChildren(...[...rows, ["At", place]].flatMap(line))
    const { offsetWidth, offsetHeight } = this.figure.box
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size)}px`
    Object.assign(readout.style, {
      left: beside(sx, readout.offsetWidth, offsetWidth),
      top: beside(sy, readout.offsetHeight, offsetHeight),
    })
  }
}
