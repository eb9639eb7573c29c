// The cards of the lessons. A teacher's words go in as textContent, so that none can act as markup.
function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...children)
  return node
}

export function render({ model, el }) {
  const list = make("ol", {})
  const about = "Each lesson takes a few steps. In each step you change one thing, and see what follows."
  el.append(make("section", {}, make("h1", {}, "Learn kriging by trying it"), make("p", { className: "about" }, about), list))

  function card({ name, title, question, length, step }, k) {
    const src = model.pictures[k]
    const blank = make("span", { className: "picture", ariaHidden: "true" }, k + 1)
    const picture = src ? make("img", { className: "picture", src, alt: "", onerror: () => picture.replaceWith(blank) }) : blank
    const link = make(
      "a",
      { href: `${location.pathname}?${new URLSearchParams({ lesson: name, step })}` },
      picture,
      make("h2", {}, `${k + 1} · ${title}`),
      make("p", { className: "asks" }, question),
      make("p", { className: "length" }, length, step > 1 ? make("b", {}, `Go on at step ${step}`) : ""),
    )
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return
      event.preventDefault()
      model.send_msg({ lesson: name })
    }
    return make("li", {}, link)
  }

  const update = () => list.replaceChildren(...model.cards.map(card))
  for (const name of ["cards", "pictures"]) model.on(name, update)
  update()
}
