package ui

import (
	"strconv"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// threadsOn gives the screen an open thread on each of so many lines, evenly spread.
func (r *rig) threadsOn(count int) {
	shown := featureOf[*remarks](r.m)
	for i := range count {
		from := r.doc.LineStart(i * (r.doc.Lines() - 1) / count)
		shown.open = append(shown.open, session.Thread{
			ID: strconv.Itoa(i), Passage: session.PassageOf(r.doc, from, min(from+4, r.doc.Len())),
			Remarks: []session.Remark{{Name: "ben", Author: "ben", Text: "why"}},
		})
	}
	r.refresh()
}

func TestEveryThreadInViewIsMarkedHoweverTheTextScrolls(t *testing.T) {
	const lines = 30
	r := start(t, setup{text: strings.Repeat("text\n", lines), width: 20, height: 8})
	r.threadsOn(lines)
	for range lines {
		for _, row := range r.rows() {
			if strings.Contains(row, "text") && !strings.Contains(row, remarkMark) {
				t.Fatalf("a row has no mark in\n%s", strings.Join(r.rows(), "\n"))
			}
		}
		r.press("down")
	}
	r.peerReplaces(0, r.doc.Len(), "")
	r.expectShown("1" + remarkMark)
}

// BenchmarkKeyAmongRemarks is one key in 100 kB of Go source with open threads all over it.
func BenchmarkKeyAmongRemarks(b *testing.B) {
	for _, threads := range []int{0, 500, 5000} {
		b.Run(strconv.Itoa(threads), func(b *testing.B) {
			r := inTheMiddle(b, repeatedTo(goSource(b), 100<<10))
			r.threadsOn(threads)
			r.measure(b, keys("'x", "backspace")...)
		})
	}
}
