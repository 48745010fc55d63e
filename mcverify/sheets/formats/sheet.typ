#let rule = 0.4pt + rgb("D5D9E0")

// Lines are broken by an estimate of their width; what still does not fit is shrunk.
#let fitted(content) = layout(room => {
  let width = measure(content).width
  if width <= room.width { content } else {
    scale(room.width / width * 100%, reflow: true, box(width: width + 1pt, content))
  }
})

#let body(content) = block(par(justify: true, content))
#let note(content) = block(text(size: 9.3pt, fill: colours.plain, content))
#let lead(content) = block(sticky: true, par(justify: true, content))
#let stage(name, formulas) = block(spacing: 0.9em, layout(room => {
  let label = par(leading: 0.45em, text(size: 9.3pt, style: "italic", fill: colours.plain, name))
  let is_short = measure(formulas, width: room.width - 8.8em.to-absolute()).height < 35pt
  block(breakable: not is_short, grid(
    columns: (8.8em, 1fr), align: if is_short { horizon } else { top },
    pad(top: if is_short { 0em } else { 0.5em }, label), formulas,
  ))
}))

#let lines(formulas) = formulas.enumerate().map(((k, line)) => {
  set text(top-edge: "bounds", bottom-edge: "bounds")
  box(inset: (left: if k > 0 { 2em } else { 0em }), line)
})
#let formula(formulas) = for line in lines(formulas) {
  block(inset: (left: 1.4em), spacing: 0.7em, fitted(line))
}
#let boxed(formulas) = block(inset: (left: 1.4em), spacing: 0.9em, sticky: true, {
  let frame = block.with(stroke: 0.7pt + colours.ink, fill: rgb("F5F8FC"), inset: 0.65em)
  if formulas.len() > 12 { frame(formula(formulas)) } else {
    fitted(frame(breakable: false, stack(spacing: 0.7em, ..lines(formulas))))
  }
})

#let alert(content) = block(
  width: 100%, breakable: false, sticky: true, inset: 0.8em,
  stroke: 0.7pt + colours.bad, fill: rgb("FDF4F3"), content,
)

#let listing(header, cells) = {
  set text(size: 9.3pt)
  align(center, block(spacing: 1.1em, table(
    columns: header.len(), stroke: none, align: left + horizon, inset: (x: 0.55em, y: 0.42em),
    table.header(table.hline(stroke: 0.7pt), ..header.map(emph), table.hline(stroke: 0.4pt)),
    ..cells,
    table.hline(stroke: 0.7pt),
  )))
}

#let plot(svg, caption) = block(width: 100%, breakable: false, align(center, {
  block(below: 0.3em, image(bytes(svg), format: "svg"))
  note(caption)
}))

#let blank() = block(above: 7em, width: 100%, stroke: (bottom: 0.4pt + gray), inset: (bottom: 3pt),
  text(fill: colours.plain, "Answer"))

#let entry(title, badge, colour, whole: false, content) = block(above: 1.7em, breakable: not whole, {
  block(sticky: true, width: 100%, stroke: (bottom: rule), inset: (bottom: 0.4em), grid(
    columns: (1fr, auto), gutter: 1em, title, text(size: 9.3pt, fill: colour, badge),
  ))
  content
})

#let sheet(name, title, subtitle, content) = {
  set document(title: name, date: none)
  set page(paper: "a4", margin: (x: 23mm, y: 22mm), numbering: "1")
  set text(font: ("New Computer Modern", "New Computer Modern Math", "Libertinus Serif"), size: 10.5pt)
  set block(spacing: 0.85em)
  set par(leading: 0.58em)
  show heading: it => block(above: 2em, below: 0em, sticky: true, text(13pt, colours.ink, it.body))
  show heading: set text(weight: "bold")
  align(center, block(below: 2em, {
    block(below: 1.1em, text(17pt, colours.ink, weight: "bold", title))
    text(colours.plain, subtitle)
  }))
  content
}
