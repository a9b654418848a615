// Sets the blocks of document.py. All that it prints of them are strings, which Typst never reads as markup.
#let doc = json("content.json")
#let (lab, issue) = (doc.lab, doc.issue)

#let ink = (plain: rgb("#1b222b"), quiet: rgb("#5d6773"), good: rgb("#146c3a"), doubt: rgb("#9a5b00"), bad: rgb("#b3201b"))
#let navy = rgb("#1c3557")
#let hairline = 0.4pt + rgb("#c9cfd7")
#let small(body) = text(size: 6.6pt, weight: "regular", fill: ink.quiet, body)
#let serif = ("Libertinus Serif", "DejaVu Sans")

// A word that may be wider than its column can break anywhere.
#let words(string, longest: 28) = {
  show regex("\\S{" + str(longest) + ",}"): word => word.text.clusters().map(box).join()
  string
}

#let cell((string, tone, note), longest: 14) = {
  set text(fill: ink.at(tone)) if tone != "plain"
  set text(weight: "bold") if tone in ("good", "doubt", "bad")
  words(string, longest: longest)
  if note != "" { linebreak(); small(words(note, longest: longest)) }
}

#let mark(body, colour) = block(width: 100%, fill: colour, inset: 3.5pt, below: 2pt, align(center, text(fill: white, weight: "bold", size: 7.5pt, body)))

#set document(title: doc.title + " " + issue.number, author: if lab.name == "" { () } else { lab.name })
#set text(font: "DejaVu Sans", size: 8pt, fill: ink.plain, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: if lab.paper == "letter" { "us-letter" } else { "a4" },
  margin: (x: 18mm, top: 17mm + 5mm * (int(doc.simulated) + int(doc.internal)), bottom: if doc.subject.len() > 150 { 30mm } else { 22mm }),
  header-ascent: 5mm,
  footer-descent: 4mm,
  header: {
    if doc.simulated { mark([SIMULATED DATA: NOT A REAL MEASUREMENT], rgb("#6b3fa0")) }
    if doc.internal { mark([INTERNAL COPY: WITH DIMENSIONS, SHOP AND DIAGNOSIS], ink.quiet) }
  },
  background: if doc.simulated { rotate(-50deg, text(size: 86pt, weight: "bold", fill: rgb("#f3eff8"))[SIMULATED]) },
  footer: context block(stroke: (top: hairline), inset: (top: 4pt), small(grid(
    columns: (auto, 1fr, auto),
    column-gutter: 14pt,
    align: (left, center, right),
    [#doc.title #issue.number],
    words(doc.subject),
    [Page #counter(page).display() of #counter(page).final().first()],
  ))),
)

#show regex("[-+]?[0-9.]+ (°C|%)"): box
#show heading: it => text(size: 9pt, weight: "bold", fill: navy, it.body)
#let title(name, aside) = block(sticky: true, above: 14pt, below: 5pt, grid(
  columns: (1fr, auto), column-gutter: 8pt, align: bottom, heading(name), small(aside),
))

#let setters = (
  title: it => title(it.text, it.aside),
  paragraph: it => par({
    if it.lead != "" { strong(words(it.lead)) + " " }
    words(it.text)
  }),
  names: it => par(it.items.map(name => box(words(name))).join(", ")),
  facts: it => grid(columns: (1.15fr, 1fr), column-gutter: 16pt, ..it.sides.map(side => grid(
    columns: (23mm, 1fr),
    row-gutter: 6pt,
    ..side.map(((name, value)) => (text(fill: ink.quiet, name), cell(value, longest: 24))).flatten(),
  ))),
  banner: it => {
    let colour = ink.at(it.tone)
    block(width: 100%, above: 14pt, inset: 9pt, fill: colour.lighten(92%), stroke: (left: 3pt + colour), {
      text(size: 11.5pt, weight: "bold", fill: colour, it.text)
      for line in it.lines { block(above: 6.5pt, words(line)) }
    })
  },
  cautions: it => for line in it.lines {
    block(above: 6pt, grid(columns: (12pt, 1fr), text(fill: ink.doubt)[⚠], words(line)))
  },
  table: it => {
    set text(size: 7.3pt)
    // A row or a short table stays in one piece, unless it could then be taller than the page.
    let is-long(row) = row.any(((string, _, note)) => (string + note).len() > 150)
    block(breakable: it.rows.len() > 4 or it.rows.any(is-long), table(
      columns: it.widths.map(width => calc.abs(width) * 1fr),
      align: it.widths.map(width => if width < 0 { right } else { left }),
      inset: (x: 3.5pt, y: 3.6pt),
      stroke: (_, y) => (bottom: if y == 0 { 0.7pt + navy } else { hairline }),
      fill: (_, y) => if y == 0 { rgb("#eef1f5") },
      table.header(..it.header.map(name => text(size: 6.6pt, weight: "bold", fill: navy, cell(name)))),
      ..it.rows.map(row => row.map(each => table.cell(breakable: is-long(row), cell(each)))).flatten(),
    ))
  },
  figures: it => {
    let plot(item) = block(breakable: false, {
      block(below: 2pt, text(size: 7pt, weight: "bold", item.text))
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.text)
    })
    block(breakable: it.items.len() > 3, above: 14pt, {
      title(it.text, "The limits forbid the shaded zones")
      v(3pt)
      plot(it.items.first())
      grid(columns: (1fr, 1fr), gutter: 6pt, ..it.items.slice(1).map(plot))
    })
  },
  signature: _ => block(breakable: false, above: 10pt, {
    v(12mm)
    grid(
      columns: (3fr, 3fr, 1.6fr),
      column-gutter: 14pt,
      ..([Approved by (name and function)], [Signature], [Date]).map(name => block(
        width: 100%, stroke: (top: 0.5pt + ink.plain), inset: (top: 3pt), small(name),
      )),
    )
    small[The results relate only to the items tested. This document may be reproduced only in full.]
  }),
)

// As large as fits, whatever its shape.
#let logo = context {
  let size = measure(image(lab.logo, height: 16mm))
  if size.width > 62mm { image(lab.logo, width: 62mm) } else { image(lab.logo, height: 16mm) }
}

#grid(
  columns: (1fr, auto),
  column-gutter: 14pt,
  align: horizon,
  {
    if lab.name == "" { text(fill: ink.quiet)[Laboratory: not stated] } else {
      text(font: serif, size: 15pt, weight: "bold", fill: navy, words(lab.name))
    }
    if lab.address != () { block(above: 6pt, text(size: 7.3pt, fill: ink.quiet, words(lab.address.join(" · ")))) }
  },
  if lab.logo != none { logo },
)
#block(width: 100%, above: 9pt, below: 18pt, stroke: (top: 1.4pt + navy), inset: (top: 12pt), grid(
  columns: (1.5fr, 1fr),
  align: (left + horizon, right + horizon),
  text(font: serif, size: 23pt, fill: navy, doc.title),
  {
    text(size: 10pt, weight: "bold")[No. #issue.number]
    linebreak()
    small[Issued #issue.at by #words(issue.author)]
    if issue.replaces != "" { linebreak(); small[Replaces #issue.replaces] }
  },
))

#for it in doc.blocks { setters.at(it.kind)(it) }
#place(bottom + center, dy: 9pt, small[End of document])
