// The submission appendix. Every text comes from document.json as a string, so none is read as markup.
#let doc = json("document.json")
#let say = doc.words
#let tones = (good: rgb("#0b6b46"), warn: rgb("#855400"), bad: rgb("#b3400a"), plain: luma(70))
#let rule = 0.4pt + luma(170)
#let anywhere(words) = words.clusters().map(box).join()
#let wrapped(words) = {
  show regex("[\x21-\x7e]{40,}"): word => anywhere(word.text)
  words
}

#set document(title: doc.title)
#set text(font: ("Libertinus Serif", "Noto Sans CJK SC", "DejaVu Sans"), size: 10.5pt, lang: doc.language, hyphenate: false)
#set text(ligatures: false, number-width: "tabular")
#set text(font: ((name: "Libertinus Serif", covers: "latin-in-cjk"), "Noto Sans CJK SC", "DejaVu Sans")) if doc.language == "zh"
#set smartquote(enabled: false)
#set par(leading: if doc.language == "zh" { 0.8em } else { 0.6em }, spacing: 1em)
#set page(
  paper: doc.paper,
  margin: (left: 31mm, right: if doc.paper == "a4" { 20mm } else { 25mm }, top: 24mm, bottom: 22mm),
  header: context if here().page() > 1 {
    let chapters = query(heading.where(level: 1)).filter(it => it.location().page() <= here().page() and it.numbering != none)
    let chapter = doc.chapters.at(calc.max(chapters.len() - 1, 0))
    let named = if chapters.len() > 0 { chapter.title } else { doc.title }
    set text(size: 9pt, fill: luma(70))
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      if named.clusters().len() > 80 { named.clusters().slice(0, 78).join() + "…" } else { named },
      if chapter.simulated and chapters.len() > 0 or doc.chapters.all(it => it.simulated) { text(fill: tones.bad, say.simulated) },
    )
  },
  footer: context {
    let numbered = say.page.replace("{x}", str(here().page())).replace("{y}", str(counter(page).final().first()))
    text(size: 9pt, fill: luma(70), [#doc.software, #doc.date #h(1fr) #numbered])
  },
)

#let single = doc.chapters.len() == 1
#set heading(numbering: "1.1")
#show heading: it => block(above: 1.5em, below: 0.8em, sticky: true, {
  // The Chinese font has one weight, so headings stand out by colour as well.
  set text(size: if it.level < 3 { 12pt } else { 11pt }, fill: rgb("#17406b"))
  if it.numbering != none { counter(heading).display(it.numbering) + h(0.7em) }
  wrapped(it.body)
})
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(sticky: it.position == top, width: 100%, align(left, text(size: 9.5pt, {
  strong([#it.supplement #context it.counter.display(it.numbering)]) + h(0.6em) + wrapped(it.body)
})))
#show figure: set block(spacing: 1.4em)

#let paragraph(item) = if item.style == "lead" {
  block(text(size: 11.5pt, wrapped(item.text)))
} else if item.style == "warning" {
  block(stroke: (left: 2pt + tones.warn), inset: (left: 7pt, y: 3pt), wrapped(item.text))
} else if item.style == "note" {
  block(text(size: 9.5pt, fill: luma(50), wrapped(item.text)))
} else if item.style == "formula" {
  block(inset: (left: 1.2em), spacing: 0.7em, item.text)
} else { block(wrapped(item.text)) }

#let data-table(columns) = {
  set text(size: 9pt)
  set par(leading: 0.5em)
  let shown(column, words) = if column.anywhere { anywhere(words) } else { words }
  let cell(column, row) = {
    let it = column.cells.at(row)
    if it.tone == "" { shown(column, it.text) } else { text(fill: tones.at(it.tone), it.text) }
  }
  align(left, table(
    columns: columns.map(column => column.width * 1pt),
    align: (x, y) => (if columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: 4pt, y: 3.2pt),
    stroke: (x, y) => if y == 0 { (top: 0.8pt, bottom: 0.5pt) },
    fill: (x, y) => if y > 0 and calc.even(y) { luma(245) },
    table.header(..columns.map(column => shown(column, column.head))),
    ..range(columns.first().cells.len()).map(row => columns.map(column => cell(column, row))).flatten(),
    table.hline(stroke: 0.8pt),
  ))
}

#let grade-card(card) = {
  set text(size: 9pt)
  let bands(scale) = box(width: 100%, height: 6pt, {
    grid(columns: (1fr,) * 8, column-gutter: 0.7pt, ..range(8).map(band => rect(width: 100%, height: 6pt, fill: luma(236 - 13 * band))))
    place(top, dx: scale.position * 100% - 1pt, dy: -1pt, rect(width: 2pt, height: 8pt, fill: if scale.decides { tones.bad } else { black }))
  })
  block(breakable: false, width: 100%, stroke: rule, inset: 5pt, {
    grid(columns: (1fr, auto), column-gutter: 4pt, anywhere(card.batch.text), text(fill: tones.at(card.tone), strong[#card.grade #card.name]))
    v(-3pt)
    grid(
      columns: (14pt, 36pt, 1fr, 6pt), gutter: 4pt, align: (left, right, horizon, right),
      ..card.scales.map(scale => (scale.label, scale.value, bands(scale), if scale.decides { strong[#scale.grade] } else [#scale.grade])).flatten(),
    )
    v(-4pt)
    text(fill: luma(70), card.note)
  })
}

#let render(item, chapter) = if item.type == "text" {
  paragraph(item)
} else if item.type == "method" {
  block(sticky: true, strong(say.method))
  set text(size: 9.5pt)
  item.blocks.map(paragraph).join()
} else if item.type == "facts" {
  set text(size: 9.5pt)
  grid(columns: (120pt, 1fr), gutter: 6pt, ..item.rows.map(row => (text(fill: luma(70), wrapped(row.at(0))), wrapped(row.at(1)))).flatten())
} else if item.type == "cards" {
  set text(size: 9pt)
  set par(leading: 0.5em, spacing: 0.6em)
  block(breakable: false, table(
    columns: (1fr,) * (if item.cards.len() == 5 { 5 } else { calc.min(item.cards.len(), 4) }), stroke: rule, inset: 5pt,
    ..item.cards.map(card => [#card.label #parbreak() #text(size: 11pt, fill: tones.at(card.tone), strong(card.value)) #parbreak() #text(fill: luma(70), card.note)]),
  ))
} else if item.type == "grades" {
  grid(columns: (1fr,) * 3, gutter: 5pt, ..item.cards.map(grade-card))
} else if item.type == "figure" {
  figure(image(str(chapter) + "-" + str(item.number) + ".svg", width: 450pt), caption: item.caption, supplement: say.figure)
} else if item.type == "table" {
  figure(data-table(item.parts.first()), kind: table, caption: item.caption, supplement: say.table)
  for part in item.parts.slice(1) {
    block(sticky: true, context text(size: 9.5pt, strong[#say.table #counter(figure.where(kind: table)).display()] + h(0.6em) + say.continued))
    data-table(part)
  }
}

// Title page
#v(45mm)
#text(size: 11pt, fill: luma(70), say.heading)
#v(-2pt)
#line(length: 100%, stroke: 1pt + rgb("#17406b"))
#block(text(size: 12pt, fill: rgb("#17406b"), strong(wrapped(doc.title))))
#v(6mm)
#if doc.chapters.any(chapter => chapter.simulated) { block(text(fill: tones.bad, say.simulated_note)) }
#let first = doc.chapters.first()
#let facts = if single { ((say.herb, first.herb), (say.kind, first.kind), (say.result, first.state)) } else { ((say.studies, str(doc.chapters.len())),) }
#render((type: "facts", rows: facts + ((say.date, doc.date), (say.software, doc.software))), 0)
#v(1fr)
#heading(level: 1, numbering: none, outlined: false, bookmarked: true, say.signatures)
#table(
  columns: (auto, 1fr, 1.3fr, 0.8fr), rows: (auto, 13mm), stroke: rule, align: horizon, inset: 6pt,
  [], say.name, say.signature, say.date,
  ..(say.prepared, say.reviewed, say.approved).map(role => (role, [], [], [])).flatten(),
)
#text(size: 9pt, fill: luma(70), say.no_certification)

#pagebreak()
#heading(level: 1, numbering: none, outlined: false, bookmarked: true, say.contents)
#outline(title: none, depth: 2)

#for (number, chapter) in doc.chapters.enumerate() {
  pagebreak()
  heading(level: 1, chapter.title)
  block(text(fill: luma(70), chapter.herb + " · " + chapter.kind))
  if chapter.simulated { block(text(fill: tones.bad, say.simulated_note)) }
  let after-title = false
  for section in chapter.sections {
    // Each batch or column has a page of its own.
    if (section.level == 3 or section.blocks.len() == 0) and not after-title { pagebreak(weak: true) }
    after-title = section.blocks.len() == 0
    heading(level: section.level, section.title)
    for (place, item) in section.blocks.enumerate() {
      let opens = place == 0 and item.type == "text" and section.blocks.len() > 1
      if opens { block(sticky: true, render(item, number)) } else { render(item, number) }
    }
  }
}
