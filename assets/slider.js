// Labels and values go in as text, so that nothing in them can act as markup.
const PARTS = `
<div class="words"><span class="label"></span> <span class="number"><strong></strong><input autocomplete="off" spellcheck="false"></span><span class="remark"></span><span class="about"><svg viewBox="0 0 24 24" aria-hidden="true"><circle cx="12" cy="12" r="10"/><path d="M12 11v6M12 7v2"/></svg></span><span class="doc" role="tooltip"></span></div>
<input class="rail" type="range" min="0" step="1">
<p class="problem" role="alert"></p>`

export function render({ model, el }) {
  const box = Object.assign(document.createElement("div"), { className: "slider", innerHTML: PARTS })
  el.append(box)
  const part = (selector) => box.querySelector(selector)
  const rail = part(".rail")
  const field = part(".number input")

  function showPosition() {
    rail.ariaValueText = part("strong").textContent = model.scale.texts[rail.value]
    rail.style.setProperty("--share", `${(100 * rail.value) / Math.max(rail.max, 1)}%`)
  }

  function showScale() {
    rail.max = model.scale.texts.length - 1
    rail.value = model.scale.position
    showPosition()
  }

  function showWords() {
    part(".label").replaceChildren(...withSubscripts(`${model.label}:`))
    part(".remark").textContent = model.remark && ` ${model.remark}`
    part(".doc").replaceChildren(...withSubscripts(model.description))
    rail.ariaDescription = spoken(model.description)
    part(".about").hidden = !model.description
    part(".problem").textContent = model.problem
    rail.ariaLabel = field.ariaLabel = spoken(model.label)
    rail.disabled = field.disabled = model.disabled
    box.classList.toggle("disabled", model.disabled)
  }

  rail.oninput = () => {
    showPosition()
    part(".remark").textContent = ""
    model.send_msg({ moved: model.scale.texts[rail.value] })
  }
  // A drag that ends where it began gives no `change`, and must be released all the same.
  rail.onchange = rail.onpointerup = () => {
    showWords()
    model.send_msg({ released: true })
  }

  let edited = false
  field.onfocus = () => {
    field.value = model.scale.numbers[rail.value]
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
