// The marks of `explorer.core.subscripts`. This is joined on before each script that shows text.
const SUBSCRIPT = /\u2063_([^\u2063\u2064]*)\u2064/g

// Nodes for a text. Its pieces go in as text, so that nothing in them can act as markup.
function withSubscripts(text) {
  return text.split(SUBSCRIPT).map((piece, k) => {
    if (k % 2 === 0) return piece
    const sub = Object.assign(document.createElement("sub"), { textContent: piece })
    sub.style.cssText = "font-size: 0.78em; line-height: 0; text-transform: none"
    return sub
  })
}

function holding(tag, text, properties = {}) {
  const node = Object.assign(document.createElement(tag), properties)
  node.append(...withSubscripts(text))
  return node
}

// For a screen reader, or a browser's own tooltip.
const spoken = (text) => text.replace(SUBSCRIPT, " $1")
