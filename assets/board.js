// Points to drag, add and remove, each joined to the target by a line as thick as its weight.
const BLUE = "#2f86b3"
const RED = "#d9483b"
const PINK = "#ff3d8b"
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }
const ALONG = [0, 0.2, 0.4, 0.6, 0.8]
const STYLE = `
  b { margin: 5px 0 6px 24px; font-size: 1.08em; }
  .board { flex: 1 1 0; min-height: 0; width: 100%; touch-action: none; user-select: none; overflow: visible; }
  .field { fill: #8a8f961a; stroke: #8a8f9699; cursor: copy; }
  .handle { cursor: grab; outline: none; }
  .handle:focus-visible .reach { stroke: currentColor; stroke-width: 2; }
  text { fill: currentColor; text-anchor: middle; dominant-baseline: central; pointer-events: none; }`

function make(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  node.textContent = text
  return node
}

export function render({ model, el }) {
  const svg = make("svg", { class: "board", role: "group", "aria-label": "Points and their weights" })
  const html = (tag, textContent) => Object.assign(document.createElement(tag), { textContent })
  el.style.cssText = "position: absolute; inset: 0; display: flex; flex-direction: column; font-size: calc(12px * var(--type, 1))"
  el.append(html("style", STYLE), html("b", "The points, their values and their weights"), svg)
  el.appendChild(element("div", "tools")).append(saver(model, () => null))
  const [field, lines, handles] = [make("rect", { class: "field" }), make("g", { "pointer-events": "none" }), make("g", {})]
  svg.append(field, lines, handles)
  // The target is last.
  let places = []
  let [scale, left, top, sending] = [1, 0, 0, null]

  const onScreen = ([x, y]) => [left + x * scale, top + (model.places.size[1] - y) * scale]
  function inField(event) {
    const box = svg.getBoundingClientRect()
    return [(event.clientX - box.x - left) / scale, model.places.size[1] - (event.clientY - box.y - top) / scale]
  }

  function draw() {
    if (!places.length) return
    const [width, height] = model.places.size
    scale = Math.max(1, Math.min((svg.clientWidth - 48) / width, (svg.clientHeight - 14) / height))
    left = (svg.clientWidth - width * scale) / 2
    top = Math.max(0, (svg.clientHeight - 14 - height * scale) / 2)
    for (const [name, value] of Object.entries({ x: left, y: top, width: width * scale, height: height * scale })) {
      field.setAttribute(name, value)
    }
    const [x2, y2] = onScreen(places.at(-1))
    const weights = model.weights.length === places.length - 1 ? model.weights : []
    lines.replaceChildren(
      ...weights.map((weight, k) => {
        const [x1, y1] = onScreen(places[k])
        const look = { stroke: weight < 0 ? RED : BLUE, "stroke-width": 0.6 + 14 * Math.min(Math.abs(weight), 1.5) }
        return make("line", { x1, y1, x2, y2, opacity: 0.65, ...look })
      }),
    )
    const taken = places.map(onScreen).flatMap(([x, y]) => ALONG.map((t) => [x + t * (x2 - x), y + t * (y2 - y)]))
    places.forEach((place, k) => {
      const handle = handles.children[k]
      handle.setAttribute("transform", `translate(${onScreen(place)})`)
      const where = `At ${place[0].toFixed(1)}, ${place[1].toFixed(1)}`
      handle.ariaDescription = k in weights ? `${where}; value ${place[2]}, weight ${weights[k].toFixed(2)}` : where
      if (k === places.length - 1) return
      const weight = k in weights ? ` × ${weights[k].toFixed(2).replace("-0.00", "0.00").replace("-", "−")}` : ""
      handle.lastChild.textContent = place[2] + weight
      setAside(handle.lastChild, onScreen(place), taken)
    })
  }

  // Put a label on the side of its point where it is in sight and covers the fewest `taken` places.
  // Its own place is then added to those.
  function setAside(label, [x, y], taken) {
    const em = parseFloat(getComputedStyle(el).fontSize) || 12
    const half = 0.28 * em * label.textContent.length
    const sides = [[0, -1.65 * em], [0, 1.75 * em], [half + 1.3 * em, 0], [-half - 1.3 * em, 0]]
    const costs = sides.map(([dx, dy]) => {
      const covered = taken.filter(([u, v]) => Math.abs(x + dx - u) < half + 0.8 * em && Math.abs(y + dy - v) < 1.3 * em)
      const outside = Math.abs(x + dx - svg.clientWidth / 2) + half > svg.clientWidth / 2 || y + dy < em / 2 || y + dy > svg.clientHeight - em
      return covered.length + (outside ? 100 : 0)
    })
    const [dx, dy] = sides[costs.indexOf(Math.min(...costs))]
    label.setAttribute("x", dx)
    label.setAttribute("y", dy)
    taken.push(...[-half, 0, half].map((along) => [x + dx + along, y + dy]))
  }

  function move(k, to, last) {
    to.forEach((value, axis) => (places[k][axis] = Math.min(Math.max(value, 0), model.places.size[axis])))
    draw()
    const send = () => {
      sending = null
      model.send_msg({ move: k === places.length - 1 ? "target" : model.places.letters[k], to: places[k].slice(0, 2) })
    }
    if (last) {
      clearTimeout(sending)
      send()
    } else sending ??= setTimeout(send, 120)
  }

  function handleOf(k) {
    const target = k === places.length - 1
    const letter = model.places.letters[k]
    const name = target ? "Target. Arrow keys move it." : `Point ${letter}. Arrow keys move it, and Delete removes it.`
    const handle = make("g", { class: "handle", tabindex: 0, role: "button", "aria-label": name })
    handle.append(make("circle", { class: "reach", r: 16, fill: "transparent" }))
    if (target) handle.append(make("path", { d: "M0-12 10 0 0 12-10 0Z", fill: PINK, stroke: "black" }))
    else {
      handle.append(make("circle", { r: "0.85em", fill: "white", stroke: "black" }))
      handle.append(make("text", { style: "fill: black; font-weight: 700" }, letter), make("text", {}))
    }
    let dragged = false
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId)
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return
      dragged = true
      move(k, inField(event), false)
    }
    handle.onpointerup = (event) => {
      if (dragged) move(k, inField(event), true)
      dragged = false
    }
    handle.ondblclick = () => target || model.send_msg({ remove: letter })
    handle.onkeydown = (event) => {
      const step = STEPS[event.key]
      if (step) move(k, step.map((by, axis) => places[k][axis] + by / 2), false)
      else if (!target && ["Delete", "Backspace"].includes(event.key)) model.send_msg({ remove: letter })
      else return
      event.preventDefault()
    }
    return handle
  }

  function place() {
    clearTimeout(sending)
    sending = null
    const focused = handles.contains(svg.getRootNode().activeElement)
    places = [...model.places.points, model.places.target].map((place) => [...place])
    handles.replaceChildren(...places.map((_, k) => handleOf(k)))
    if (focused) handles.firstChild.focus()
    draw()
  }

  field.onclick = (event) => event.detail < 2 && model.send_msg({ add: inField(event) })
  model.on("places", place)
  model.on("weights", draw)
  new ResizeObserver(draw).observe(svg)
  place()
}
