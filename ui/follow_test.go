package ui

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func TestFollowingThatEndsByItselfLeavesMyCursorWhereILook(t *testing.T) {
	text := numbered("line", 200)
	t.Run("I may edit now", func(t *testing.T) {
		r := start(t, setup{text: text, status: session.Status{Viewer: true}})
		r.peerAt("bob", r.doc.LineStart(149), r.doc.LineStart(149))
		r.status.Viewer = false
		r.refresh()
		r.press("'x")
		r.expectText(strings.Replace(text, "line 150", "xline 150", 1))
	})
	t.Run("my leader leaves", func(t *testing.T) {
		r := start(t, setup{text: text})
		r.peerAt("bob", r.doc.LineStart(149), r.doc.LineStart(149))
		r.press("alt+x f")
		r.status.Peers = nil
		r.refresh()
		r.press("'x")
		r.expectText(strings.Replace(text, "line 150", "xline 150", 1))
	})
}
