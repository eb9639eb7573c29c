// Draws the report's live figures. Until that has worked, and on paper, its pictures stand for them.
async function drawLiveFigures() {
  const content = JSON.parse(document.getElementById("figures").textContent)
  const roots = Object.fromEntries(content.roots.map(({ id, attributes }) => [id, `live-${attributes.name}`]))
  document.body.classList.add("drawn")
  try {
    await Bokeh.embed.embed_items({ report: content }, [{ docid: "report", roots, root_ids: Object.keys(roots) }])
  } catch (error) {
    document.body.classList.remove("drawn")
    throw error
  }
}

drawLiveFigures()
