// Prints a document that fpatlas/render/paper has laid out.
// Every text comes from document.json as a string, so none is read as markup.
#let doc = json("document.json")
#let say = doc.words
#let colour(code) = rgb("#" + code)
#let anywhere(words) = words.clusters().map(box).join()
#let wrapped(words) = {
  show regex("[\x21-\x7e]{40,}"): word => anywhere(word.text)
  words
}

#set document(title: doc.title)
#set text(font: ("Libertinus Serif", "Noto Sans CJK SC", "DejaVu Sans"), lang: doc.language, hyphenate: false)
#set text(ligatures: false, number-width: "tabular")
#set text(font: ((name: "Libertinus Serif", covers: "latin-in-cjk"), "Noto Sans CJK SC", "DejaVu Sans")) if doc.language == "zh"
#set smartquote(enabled: false)
#set par(leading: 0pt, spacing: 0pt)
#set block(spacing: 0pt)

// A line is exactly as high as its pitch, whatever its fonts.
#let set-in(name, body) = {
  let look = doc.looks.at(name)
  let under = look.pitch / 2 - 0.3 * look.size
  set text(
    size: look.size * 1pt, top-edge: (look.pitch - under) * 1pt, bottom-edge: -under * 1pt,
    fill: colour(look.colour), weight: if look.bold { "bold" } else { "regular" },
  )
  body
}
#let paragraph(name, body, ..options) = {
  let look = doc.looks.at(name)
  block(above: look.before * 1pt, inset: (left: look.indent * 1pt), width: 100%, ..options, {
    set align((left: left, center: center, right: right).at(look.align))
    set-in(name, body)
  })
}

#set heading(numbering: "1.1")
#show heading: it => {
  let name = "heading" + if it.numbering == none { "0" } else { str(it.level) }
  let number = if it.numbering != none { counter(heading).display(it.numbering) + h(0.7em) }
  paragraph(name, sticky: true, number + wrapped(it.body))
}
#show outline.entry: it => paragraph("entry" + str(it.level), link(it.element.location(), it.indented(it.prefix(), it.inner())))

#let caption(kind, number, words) = strong(kind + " " + str(number)) + h(0.6em) + wrapped(words)

#let cells(item) = {
  let columns = item.columns
  let shown(column, words) = if column.anywhere { anywhere(words) } else { words }
  let cell(column, row) = {
    let (words, tone, bold, spans) = column.cells.at(row)
    let body = if tone == "plain" { shown(column, words) } else { text(fill: colour(doc.tones.at(tone)), shown(column, words)) }
    table.cell(colspan: if spans { columns.len() } else { 1 }, breakable: item.rows.at(row + 1) > doc.largest_whole_row, if bold { strong(body) } else { body })
  }
  let filled(row) = if columns.first().cells.at(row).last() { columns.slice(0, 1) } else { columns }
  let ruled = item.rules == "three"
  let form = item.rules == "form"
  let boxed = form or item.rules == "box"
  let head(column) = if item.rules == "box" { strong(column.head) } else { shown(column, column.head) }
  let count = columns.first().cells.len()
  set-in("cell", table(
    columns: columns.map(column => (column.width + 2 * item.padding) * 1pt),
    rows: if form { item.rows.slice(if item.headed { 0 } else { 1 }).map(height => height * 1pt) } else { auto },
    align: (x, y) => (if columns.at(x).numeric { right } else { left }) + (if boxed { horizon } else if y == 0 and item.headed { bottom } else { top }),
    inset: (x, y) => if item.rules == "none" { (right: 2 * item.padding * 1pt, y: item.row_padding * 1pt) } else { (x: item.padding * 1pt, y: item.row_padding * 1pt) },
    stroke: (x, y) => if boxed { 0.4pt + luma(120) } else if ruled and y == 0 { (top: 1pt, bottom: 0.5pt) },
    ..if item.headed { (table.header(..columns.map(head)),) },
    ..range(count).map(row => filled(row).map(column => cell(column, row))).flatten(),
    ..if ruled { (table.hline(stroke: 1pt),) },
  ))
}

#let render(item) = if item.kind == "Heading" {
  if item.level == 0 { heading(numbering: none, outlined: false, bookmarked: true, item.text) } else { heading(level: item.level, item.text) }
} else if item.kind == "Paragraph" {
  let bar = if item.look == "warning" { (left: 2pt + colour(doc.tones.warn)) }
  // The space over a title page's first line must stay at the top of a page, where other space is dropped.
  let above = if item.look == "kicker" { (above: 0pt) } else { (:) }
  if item.look == "kicker" { v(doc.looks.kicker.before * 1pt) }
  paragraph(item.look, sticky: doc.looks.at(item.look).sticky, stroke: bar, ..above, wrapped(item.text))
} else if item.kind == "Picture" {
  block(above: doc.before_picture * 1pt, breakable: false, width: 100%, align(center, block(width: doc.text_width * 1pt, {
    image(item.file, width: item.width * 1pt, alt: item.caption)
    if item.caption != "" { paragraph("caption", caption(say.figure, item.number, item.caption)) }
  })))
} else if item.kind == "Grid" {
  let above = if item.caption == "" { doc.before_grid } else { doc.looks.table_caption.before }
  block(above: above * 1pt, breakable: not item.whole, {
    if item.caption != "" {
      let words = if item.continued { say.continued } else { item.caption }
      paragraph("table_caption", sticky: true, below: doc.under_caption * 1pt, caption(say.table, item.number, words))
    }
    cells(item)
  })
} else if item.kind == "Contents" {
  outline(title: none, depth: 2, indent: 0pt)
} else if item.kind == "Gap" {
  v(item.height * 1pt)
} else if item.kind == "PageBreak" {
  pagebreak(weak: true)
} else { panic("cannot print " + item.kind) }

#for (index, part) in doc.parts.enumerate() {
  let mark(end) = label(end + str(index))
  let page-of(end) = locate(mark(end)).page()
  let sheet = part.sheet
  set page(
    width: sheet.width * 1pt,
    height: sheet.height * 1pt,
    margin: (left: sheet.left * 1pt, right: sheet.right * 1pt, top: sheet.top * 1pt, bottom: sheet.bottom * 1pt),
    header: set-in("margin", part.head + h(1fr) + if part.simulated { text(fill: colour(doc.tones.bad), say.simulated) }),
    footer: context {
      let (first, last) = if part.own_pages > 0 { (page-of("start"), page-of("end")) } else { (1, counter(page).final().first()) }
      let numbered = say.page.replace("{x}", str(here().page() - first + 1)).replace("{y}", str(last - first + 1))
      set-in("margin", doc.footer + h(1fr) + numbered)
    },
  )
  pagebreak(weak: true)
  [#metadata(none)#mark("start")]
  part.pieces.map(render).join()
  [#metadata(none)#mark("end")]
}
