// Labels and values go in as text, so that nothing in them can act as markup.
const PARTS = `
<div class="words"><span class="label"></span> <span class="number"><strong aria-hidden="true"></strong><input aria-description="Type a value, and press Enter." autocomplete="off" spellcheck="false"></span><span class="remark"></span><span class="about" tabindex="0" role="img" data-tip><svg viewBox="0 0 24 24" aria-hidden="true"><circle cx="12" cy="12" r="10"/><path d="M12 11v6M12 7v2"/></svg></span><span class="doc" role="tooltip"></span></div>
<input class="rail" type="range" step="any">
<p class="problem" role="alert"></p>`
const THUMB = 12

export function render({ model, el }) {
  const box = Object.assign(document.createElement("div"), { className: "slider", innerHTML: PARTS })
  el.append(box)
  const part = (selector) => box.querySelector(selector)
  const rail = part(".rail")
  const about = part(".about")
  const field = part(".number input")

  // The steps are evenly spaced on the screen, whatever their values. The input holds the real
  // value, for screen readers, so its thumb is drawn and moved here.
  let position = 0
  const last = () => model.scale.texts.length - 1

  function showPosition() {
    const { texts, numbers } = model.scale
    Object.assign(rail, { min: numbers[0], max: numbers.at(-1), value: numbers[position] })
    rail.ariaValueText = part("strong").textContent = texts[position]
    if (!field.matches(":focus")) field.value = numbers[position]
    rail.style.setProperty("--share", position / Math.max(last(), 1))
  }

  function showScale() {
    position = model.scale.position
    showPosition()
  }

  function showWords() {
    part(".label").replaceChildren(...withSubscripts(`${model.label}:`))
    part(".remark").textContent = model.remark && ` ${model.remark}`
    part(".doc").replaceChildren(...withSubscripts(model.description))
    rail.ariaDescription = about.ariaDescription = spoken(model.description)
    about.ariaLabel = `About ${spoken(model.label)}`
    about.hidden = !model.description
    part(".problem").textContent = model.problem
    rail.ariaLabel = field.ariaLabel = spoken(model.label)
    rail.disabled = field.disabled = model.disabled
    box.classList.toggle("disabled", model.disabled)
  }

  function move(to) {
    const before = position
    position = Math.min(Math.max(Math.round(to), 0), last())
    showPosition()
    if (position === before) return
    part(".remark").textContent = ""
    model.send_msg({ moved: model.scale.texts[position] })
  }

  function release() {
    showWords()
    model.send_msg({ released: true })
  }

  let held = false
  function drag({ clientX }) {
    const { left, width } = rail.getBoundingClientRect()
    move((last() * (clientX - left - THUMB / 2)) / (width - THUMB))
  }
  rail.onpointerdown = (event) => {
    if (event.button || rail.disabled) return
    held = true
    rail.setPointerCapture(event.pointerId)
    drag(event)
  }
  rail.onpointermove = (event) => {
    if (rail.hasPointerCapture(event.pointerId)) drag(event)
  }
  rail.onpointerup = rail.onpointercancel = () => {
    if (held) release()
    // The browser's own last move of the thumb may follow.
    setTimeout(() => (held = false))
  }
  rail.onkeydown = (event) => {
    const page = Math.ceil(last() / 10)
    const by = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -page, PageUp: page, Home: -last(), End: last() }[event.key]
    if (by === undefined || event.altKey || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    move(position + by)
    release()
  }
  // A screen reader's gesture changes the value with no pointer and no key, and makes one step.
  rail.oninput = () => {
    if (held) return showPosition()
    move(position + Math.sign(rail.value - model.scale.numbers[position]))
    release()
  }

  about.onkeydown = (event) => {
    if (event.key === "Escape") about.classList.add("dismissed")
  }
  about.onblur = about.onpointerenter = () => about.classList.remove("dismissed")

  let edited = false
  field.onfocus = () => {
    field.value = model.scale.numbers[position]
    field.select()
  }
  field.oninput = () => (edited = true)
  field.onblur = () => {
    if (edited) model.send_msg({ typed: field.value })
    edited = false
  }
  field.onkeydown = (event) => {
    if (event.key === "Escape") edited = false
    if (event.key === "Escape" || event.key === "Enter") rail.focus()
  }

  model.on("scale", showScale)
  for (const name of ["label", "description", "remark", "problem", "disabled"]) model.on(name, showWords)
  showScale()
  showWords()
}
