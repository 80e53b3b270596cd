package ui

import (
	"fmt"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// program is about size bytes of Go, in lines of some 30.
func program(size int) string {
	var text strings.Builder
	for i := 0; text.Len() < size; i++ {
		fmt.Fprintf(&text, "func step%d(total int) int {\n\tif total > %d { // the usual case\n\t\treturn total - limit(%d)\n\t}\n\treturn total + offset + margin\n}\n", i, i*7919%10007, i)
	}
	return text.String()
}

// stopwatch drives a rig, and notes the longest time for which the screen stood still.
type stopwatch struct {
	*rig
	longest time.Duration
}

func (s *stopwatch) play(names ...string) time.Duration {
	began := time.Now()
	for _, msg := range keys(names...) {
		for queue := []tea.Msg{msg}; len(queue) > 0; queue = queue[1:] {
			switch msg := queue[0].(type) {
			case nil:
			case tea.BatchMsg:
				for _, cmd := range msg {
					if cmd != nil {
						queue = append(queue, cmd())
					}
				}
			default:
				updating := time.Now()
				_, cmd := s.m.Update(msg)
				s.longest = max(s.longest, time.Since(updating))
				queue = append(queue, tea.BatchMsg{cmd})
			}
		}
	}
	return time.Since(began)
}

// benchmarkActions times each action and its undo. "still" is the longest wait for a frame, and so for Esc to be heard.
func benchmarkActions(b *testing.B, text string, prepare func(*rig), actions [][]string) {
	for _, action := range actions {
		b.Run(action[0], func(b *testing.B) {
			var doing, undoing, still time.Duration
			for b.Loop() {
				s := stopwatch{rig: start(b, setup{text: text, width: 120, height: 40, status: session.Status{File: "f.go"}})}
				s.m.focused().highlighter = textarea.NewHighlighter("", false) // its rests are not the action's
				prepare(s.rig)
				doing += s.play(action[1:]...)
				undoing += s.play("ctrl+z")
				still = max(still, s.longest)
				if s.doc.String() != text {
					b.Fatal("the undo did not bring the text back")
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(doing.Seconds()*1000/float64(b.N), "ms/action")
			b.ReportMetric(undoing.Seconds()*1000/float64(b.N), "ms/undo")
			b.ReportMetric(still.Seconds()*1000, "ms-still")
		})
	}
}

var blockActions = [][]string{
	{"indent", "tab"}, {"outdent", "shift+tab"}, {"comment", "alt+/"}, {"join", "alt+j"}, {"upper", "alt+u"},
	{"duplicate", "ctrl+d"}, {"cut", "ctrl+x"}, {"type", "'x"},
}

func BenchmarkActionsOn10MB(b *testing.B) {
	benchmarkActions(b, "{\n"+program(10<<20)+"}\n", func(r *rig) { r.press("ctrl+a") }, append([][]string{
		{"sort", "alt+t"}, {"pipe", "alt+|", "'tr a-z A-Z", "enter"}, {"replace", "ctrl+r", "'if", "enter", "'when", "alt+a"},
		{"bracket", "ctrl+home", "ctrl+]"}, {"complete", "ctrl+home", "down", "end", "left", "left", "left", "ctrl+t"},
	}, blockActions...))
}

func BenchmarkActionsAt1000Cursors(b *testing.B) {
	benchmarkActions(b, program(10<<20), func(r *rig) {
		cursors := make([]editor.Cursor, 1000)
		for i := range cursors {
			pos := r.doc.LineStart(300*i+1) + len("\tif tot")
			cursors[i] = editor.Cursor{Head: pos, Tail: pos}
		}
		r.m.focused().editor.SetCursors(cursors)
	}, append([][]string{
		{"backspace", "backspace"}, {"newline", "end", "enter"}, {"down", "down"}, {"move", "alt+down"}, {"paste", "ctrl+c", "ctrl+v"},
		{"bracket", "down", "down", "end", "ctrl+]"}, {"complete", "ctrl+t"}, {"add", "alt+c", "alt+c"},
	}, blockActions...))
}

// BenchmarkCodeKeys is Update plus View for the keys that look at the code around the cursor. Each case ends where it began.
func BenchmarkCodeKeys(b *testing.B) {
	for _, c := range [][]string{
		{"beside_a_bracket", "left", "right"}, {"newline", "enter", "ctrl+z"}, {"closer", "enter", "'}", "ctrl+z", "ctrl+z"},
		{"indent", "tab", "backspace"}, {"comment", "alt+/", "alt+/"}, {"down", "down", "up"},
	} {
		b.Run(c[0], func(b *testing.B) {
			r := start(b, setup{text: program(10 << 20), width: 120, height: 40, status: session.Status{File: "f.go"}})
			r.m.focused().area.GoTo(6*30_000+1, 1)
			r.press("end")
			pressed := keys(c[1:]...)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				r.m.Update(pressed[i%len(pressed)])
				r.m.View()
			}
		})
	}
}
