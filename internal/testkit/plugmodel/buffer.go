// Package plugmodel plays an editor with Teamtype's plug-in. It is strict: whatever
// would lead one of the real editors astray is an error.
package plugmodel

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
)

// Buffer is one open file. A CR LF in its text is one line end.
type Buffer struct {
	URI     string
	Dropped int // edits that crossed one of ours

	text          []rune // with LF alone
	crlf, neovim  bool
	fixedNewline  bool // as in Neovim: it ends in a newline that no edit may touch
	sent, applied int
}

// NewBuffer returns the buffer of a Neovim, or else of a VS Code.
func NewBuffer(uri, content string, neovim bool) *Buffer {
	return &Buffer{
		URI: uri, neovim: neovim, text: []rune(strings.ReplaceAll(content, "\r\n", "\n")),
		crlf: !neovim && strings.Contains(content, "\r\n"), fixedNewline: neovim && strings.HasSuffix(content, "\n"),
	}
}

// Text is the buffer with LF for each line end.
func (b *Buffer) Text() string { return string(b.text) }

// Content is the buffer as the editor reports and saves it.
func (b *Buffer) Content() string { return b.withLineEnds(b.Text()) }

func (b *Buffer) withLineEnds(text string) string {
	if b.crlf {
		return strings.ReplaceAll(text, "\n", "\r\n")
	}
	return text
}

// Shows reports whether the buffer is the shared text, but for a final newline that it may have to keep.
func (b *Buffer) Shows(shared string) bool {
	return b.Text() == shared || b.Text() == shared+"\n" && !strings.HasSuffix(shared, "\n")
}

// Position returns the line and character of an offset in Text.
func (b *Buffer) Position(offset int) (p protocol.Position) {
	for _, r := range b.text[:offset] {
		p.Character++
		if r == '\n' {
			p = protocol.Position{Line: p.Line + 1}
		}
	}
	return p
}

func (b *Buffer) offset(want protocol.Position) (int, error) {
	var p protocol.Position
	for i, r := range append(slices.Clip(b.text), 0) {
		if p == want {
			return i, nil
		}
		p.Character++
		if r == '\n' {
			p = protocol.Position{Line: p.Line + 1}
		}
	}
	return 0, fmt.Errorf("%v is outside %q", want, b.Text())
}

// Receive applies an edit of the daemon's, or drops it.
func (b *Buffer) Receive(edit protocol.Edit) error {
	if edit.Revision != b.sent {
		b.Dropped++
		return nil
	}
	if len(edit.Delta) > 1 && b.neovim {
		return fmt.Errorf("an edit has %d ranges", len(edit.Delta))
	}
	b.applied++
	for _, part := range slices.Backward(edit.Delta) {
		if err := b.replace(part); err != nil {
			return err
		}
	}
	return nil
}

func (b *Buffer) replace(part protocol.Replacement) error {
	from, errFrom := b.offset(part.Range.Start)
	to, errTo := b.offset(part.Range.End)
	text := strings.ReplaceAll(part.Text, "\r\n", "\n")
	switch {
	case errFrom != nil || errTo != nil:
		return errors.Join(errFrom, errTo)
	case b.fixedNewline && to == len(b.text):
		return fmt.Errorf("%v touches the final newline of %q", part, b.Text())
	case strings.Contains(text, "\r") || b.withLineEnds(text) != part.Text:
		return fmt.Errorf("%q has the wrong line ends", part.Text)
	}
	b.text = slices.Replace(b.text, from, to, []rune(text)...)
	return nil
}

// Splice replaces the code points [From, To) of Text.
type Splice struct {
	From, To int
	Text     string
}

// Change makes ascending splices of the present text, and returns the message for them.
func (b *Buffer) Change(splices ...Splice) protocol.Edit {
	edit := protocol.Edit{URI: b.URI, Revision: b.applied, Delta: []protocol.Replacement{}}
	for _, s := range slices.Backward(splices) {
		where := protocol.Range{Start: b.Position(s.From), End: b.Position(s.To)}
		edit.Delta = append(edit.Delta, protocol.Replacement{Range: where, Text: b.withLineEnds(s.Text)})
		b.text = slices.Replace(b.text, s.From, s.To, []rune(s.Text)...)
	}
	b.sent++
	return edit
}

// ChangeUnreported makes a splice that the plug-in fails to send.
func (b *Buffer) ChangeUnreported(s Splice) {
	b.text = slices.Replace(b.text, s.From, s.To, []rune(s.Text)...)
}

// RandomChange makes up to three splices, or none, as VS Code does after it failed to apply an edit.
func (b *Buffer) RandomChange(random *rand.Rand) protocol.Edit {
	end := len(b.text)
	if b.fixedNewline {
		end--
	}
	return b.Change(RandomSplices(random, end)...)
}

// RandomSplices returns a few splices of a text of some length, ascending, apart, and often at its end.
func RandomSplices(random *rand.Rand, length int) (splices []Splice) {
	pieces := []string{"", "", "a", "b", " ", "\n", "\n", "😀", "é", "e\u0301", "世界", "x\ny", "\n\n", "z\n", "\t"}
	for from, left := 0, []int{0, 1, 1, 1, 1, 1, 2, 3}[random.IntN(8)]; left > 0 && from <= length; left-- {
		from += random.IntN(length - from + 1)
		if random.IntN(4) == 0 {
			from = max(from, length-random.IntN(3))
		}
		to := min(length, from+[]int{0, 0, 0, 0, 1, 1, 2, 6}[random.IntN(8)])
		splices = append(splices, Splice{from, to, pieces[random.IntN(len(pieces))]})
		from = to + 1
	}
	return splices
}
