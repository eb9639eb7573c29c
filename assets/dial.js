const PICTURE = `
<svg width="62" height="62" viewBox="-31 -33 62 62" role="img" aria-label="Anisotropy ellipse" style="flex: none">
  <path d="M-27 0H27M0-23V27" stroke="#8a8f96" stroke-width="0.7"/>
  <text y="-25" font-size="9" text-anchor="middle" fill="currentColor">N</text>
  <g stroke="#e0722f"><ellipse ry="22" fill="#e0722f33" stroke-width="1.5"/><path d="M0-22V22" stroke-dasharray="2 2"/></g>
</svg>
<div style="font-size: 12px; line-height: 1.4; white-space: pre-line; opacity: 0.8"></div>`

export function render({ model, el }) {
  const box = document.createElement("div")
  box.style.cssText = "display: flex; align-items: center; gap: 12px"
  box.innerHTML = PICTURE
  el.append(box)

  function update() {
    const { angle, ratio, lines } = model.content
    box.querySelector("g").setAttribute("transform", `rotate(${angle})`)
    box.querySelector("ellipse").setAttribute("rx", 22 * ratio)
    box.querySelector("div").textContent = lines.join("\n")
  }

  model.on("content", update)
  update()
}
