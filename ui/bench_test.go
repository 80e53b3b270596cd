package ui

import (
	"os"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// BenchmarkKey is Update plus View for one key, in the middle of Go source with colours on, at 120x40.
func BenchmarkKey(b *testing.B) {
	source, err := os.ReadFile("people.go")
	if err != nil {
		b.Fatal(err)
	}
	sized := func(unit string, size int) string { return strings.Repeat(unit, size/len(unit)+1) }
	for _, c := range []struct {
		name, text string
		peers      int
	}{
		{"10KB", sized(string(source), 10<<10), 0},
		{"10MB", sized(string(source), 10<<20), 0},
		{"10MB_five_peers", sized(string(source), 10<<20), 5},
		{"300KB_line", sized(`f("a", 1); `, 300<<10), 0},
		{"300KB_line_Japanese", sized("マイクロは端末のエディタです。", 300<<10), 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			r := start(b, setup{text: c.text, width: 120, height: 40, status: session.Status{File: "f.go"}})
			middle := r.doc.Len() / 2
			r.m.jump(middle)
			r.refresh()
			for i := range c.peers {
				r.peerAt(string(rune('a'+i)), middle+50*i, middle+40*i)
			}
			pressed := keys("'x", "backspace")
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				r.m.Update(pressed[i%2])
				r.m.View()
			}
		})
	}
}
