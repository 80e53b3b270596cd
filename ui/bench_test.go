package ui

import (
	"os"
	"strconv"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func repeatedTo(unit string, size int) string { return strings.Repeat(unit, size/len(unit)+1) }

func goSource(b *testing.B) string {
	source, err := os.ReadFile("people.go")
	if err != nil {
		b.Fatal(err)
	}
	return string(source)
}

// inTheMiddle shows the middle of a text, with colours on, at 120x40.
func inTheMiddle(b *testing.B, text string) *rig {
	r := start(b, setup{text: text, width: 120, height: 40, status: session.Status{File: "f.go"}})
	r.m.focused().area.Jump(r.doc.Len() / 2)
	r.refresh()
	return r
}

// measure times Update plus View for these messages in turn.
func (r *rig) measure(b *testing.B, msgs ...tea.Msg) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		r.m.Update(msgs[i%len(msgs)])
		r.m.View()
	}
}

// BenchmarkKey is one key in Go source.
func BenchmarkKey(b *testing.B) {
	source := goSource(b)
	for _, c := range []struct {
		name, text string
		peers      int
		split      bool
	}{
		{"10KB", repeatedTo(source, 10<<10), 0, false},
		{"10MB", repeatedTo(source, 10<<20), 0, false},
		{"10MB_five_peers", repeatedTo(source, 10<<20), 5, false},
		{"10MB_two_panes", repeatedTo(source, 10<<20), 0, true},
		{"10MB_of_conflicts", repeatedTo(conflictOf("ana", "ben")+source[:500]+"\n", 10<<20), 0, false},
		{"300KB_line", repeatedTo(`f("a", 1); `, 300<<10), 0, false},
		{"300KB_line_Japanese", repeatedTo("マイクロは端末のエディタです。", 300<<10), 0, false},
	} {
		b.Run(c.name, func(b *testing.B) {
			r := inTheMiddle(b, c.text)
			for i, middle := 0, r.doc.Len()/2; i < c.peers; i++ {
				r.peerAt(string(rune('a'+i)), middle+50*i, middle+40*i)
			}
			if c.split {
				r.press("alt+v")
			}
			r.measure(b, keys("'x", "backspace")...)
		})
	}
}

// BenchmarkThousandCursors has a cursor on each of a thousand lines around the view.
func BenchmarkThousandCursors(b *testing.B) {
	text := repeatedTo(goSource(b), 10<<20)
	thousand := func(doc *crdt.Doc) (cursors []editor.Cursor) {
		for i := range 1000 {
			pos := doc.LineStart(doc.LineOf(doc.Len()/2) - 500 + i)
			cursors = append(cursors, editor.Cursor{Head: pos, Tail: pos})
		}
		return append(cursors, cursors[500]) // the main one
	}
	for name, pressed := range map[string][]string{"mine_scroll": {"ctrl+down", "ctrl+up"}, "mine_move": {"right", "left"}, "mine_type": {"'x", "backspace"}} {
		b.Run(name, func(b *testing.B) {
			r := inTheMiddle(b, text)
			r.m.focused().editor.SetCursors(thousand(r.doc))
			r.measure(b, keys(pressed...)...)
		})
	}
	b.Run("of_a_peer_while_I_type", func(b *testing.B) {
		r := inTheMiddle(b, text)
		r.peerAt("bob", 0, 0)
		for _, c := range thousand(r.doc)[:1000] {
			r.status.Peers[0].More = append(r.status.Peers[0].More, anchored(r.doc, c))
		}
		r.measure(b, keys("'x", "backspace")...)
	})
}

// BenchmarkClass is one key in front of 256 viewers.
func BenchmarkClass(b *testing.B) {
	r := inTheMiddle(b, repeatedTo(goSource(b), 10<<10))
	for i := range 256 {
		r.peerAt(strconv.Itoa(i), 20*i, 20*i)
		r.status.Peers[i].Viewer = true
	}
	r.measure(b, keys("'x", "backspace")...)
}

// BenchmarkFirstFrame is from the start to the first picture of a small text.
func BenchmarkFirstFrame(b *testing.B) {
	room := &fakeRoom{doc: crdt.New(1), status: session.Status{Room: "notes", File: "f.go"}}
	if err := room.doc.Insert(0, goSource(b)); err != nil {
		b.Fatal(err)
	}
	c := config.Default()
	b.ReportAllocs()
	for b.Loop() {
		newModel(b.Context(), Seat{Documents: []Document{{Session: room}}, Config: c}).Update(tea.WindowSizeMsg{Width: 120, Height: 40})
	}
}
