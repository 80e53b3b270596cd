package ui

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/editorconfig"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/rewrite"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// longestShebang is how much of a text's first line may tell its language.
const longestShebang = 256

// style is what follows from a buffer's name: its language, colours and indentation.
type style struct {
	known      bool
	name, file string // what it was worked out for
	asked      editorconfig.Settings
	options    editor.Options
	mistake    error // in .editorconfig, until the user has been told
}

// followStatus brings a buffer's editors and colours into line with its status.
func (b *buffer) followStatus(c Config) {
	s := &b.style
	if name := b.languageName(); !s.known || name != s.name || b.status.File != s.file {
		*s = style{known: true, name: name, file: b.status.File}
		if s.file != "" { // never a peer's name, which is no path of ours
			s.asked, s.mistake = editorconfig.For(s.file)
		}
		s.options = indentOptions(b.language(), s.asked, c.Indent)
		s.options.Name = cmp.Or(name, unnamed)
		for _, v := range b.views {
			v.highlighter = textarea.NewHighlighter(name, c.Syntax)
			v.area.Layout.TabWidth = cmp.Or(s.asked.TabWidth, c.TabWidth)
		}
	}
	s.options.ReadOnly = b.status.ReadOnly
	b.views[0].editor.SetOptions(s.options) // its twin shares them
}

// indentOptions lets the project's word count first, and then the user's.
func indentOptions(l language.Language, asked editorconfig.Settings, configured string) editor.Options {
	spaces := strings.Repeat(" ", asked.Size)
	switch {
	case asked.Tabs:
		return editor.Options{Indent: "\t", FixedIndent: true}
	case asked.Spaces && spaces != "":
		return editor.Options{Indent: spaces, FixedIndent: true}
	case asked.Spaces:
		return editor.Options{Indent: cmp.Or(strings.Trim(configured, "\t"), strings.Trim(l.Indent, "\t"), "    "), FixedIndent: true}
	case spaces != "" && configured != "\t" && l.Tabs != language.TabsExpected: // a size alone does not rule out tabs
		return editor.Options{Indent: spaces, FixedIndent: configured != ""}
	}
	return editor.Options{Indent: configured, FixedIndent: configured != ""}
}

// beforeSave ends the undo step, and tidies a lone file as .editorconfig asks, as a step of its own.
// A room's text is left alone: the blank at the end of a line may be a peer's, in mid-sentence.
func beforeSave(p *pane) {
	p.editor.EndStep()
	asked := p.style.asked
	if p.room != nil || p.status.ReadOnly || !asked.TrimLines && !asked.FinalNewline {
		return
	}
	edits := rewrite.Tidy(p.doc.String(), asked.TrimLines, asked.FinalNewline)
	if len(edits) == 0 {
		return
	}
	err := p.editor.Apply(p.doc, appendChanges(nil, 0, edits))
	p.report(err)
	if err == nil && edits[len(edits)-1].Insert != "" { // no caret follows the new newline
		cursors, end := p.area.CursorsMainLast(), p.doc.Len()-1
		for i, c := range cursors {
			cursors[i] = editor.Cursor{Head: min(c.Head, end), Tail: min(c.Tail, end)}
		}
		p.editor.SetCursors(cursors)
	}
}

// tellOfStyle names a mistake in .editorconfig, once.
func tellOfStyle(p *pane) {
	if p.style.mistake != nil {
		p.warn(fmt.Sprintf("Ignored .editorconfig: %v", p.style.mistake))
		p.style.mistake = nil
	}
}

func (b *buffer) language() language.Language {
	firstLine, _, _ := strings.Cut(b.doc.Slice(0, longestShebang), "\n")
	return language.Of(b.style.name, firstLine)
}

// takeReload makes the text that of a file rewritten from outside, as one undo step, even if the user may not edit it.
func (b *buffer) takeReload(text string) error {
	e, writable := b.views[0].editor, b.style.options
	writable.ReadOnly = false
	e.SetOptions(writable)
	defer e.SetOptions(b.style.options)
	return e.SetText(text)
}
