package ui

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// advice is the part of a status that Esc hides until it changes.
type advice struct{ notice, hint string }

// banners is what the user should know, in at most limit rows, the most urgent
// first. A banner takes no keys: it names the one that leads to the answer.
func (m *model) banners(limit int) []line {
	s, t := m.status, m.Theme
	questions := slices.Concat(m.textBanners(), m.roomCalls())
	if n := len(s.Requests); n == 1 {
		questions = append(questions, m.question(shortName(s.Requests[0].Name)+" asks to join", "to answer"))
	} else if n > 1 {
		questions = append(questions, m.question(fmt.Sprintf("%d devices ask to join", n), "to answer"))
	}
	questions = append(questions, m.arrivalBanner()...)
	lines := append(m.Banner(t.Problem.Of(s.Problem), max(1, limit-len(questions))), questions...)
	if p := m.peerCursors.leader(); p.head >= 0 {
		whom := p.Name + when(m.peerCursors.following == whoeverTypes, ", or whoever types,")
		lines = append(lines, line{Left: []span{plain(" Following " + whom + " until you press a key")}, Fill: p.pens(t).Tag})
	}
	lines = append(lines, m.folderBanners()...)
	if s.Notice != m.dismissed.notice {
		lines = append(lines, m.Paragraph(t.Warning.Of(s.Notice), min(3, limit-len(lines)))...)
	}
	if s.Hint != "" && s.Hint != m.dismissed.hint {
		lines = append(lines, m.hintBanner(limit-len(lines))...)
	}
	return lines
}

// roomCalls tells someone who is in a private file that the room needs them.
func (m *model) roomCalls() []line {
	if !m.isPrivate(m.buffer) {
		return nil
	}
	switch s := m.roomBuffer().status; {
	case s.Problem != "":
		return m.Banner(m.Theme.Problem.Of(s.Room+": "+s.Problem), 1)
	case len(s.Requests) > 0:
		return []line{m.question(shortName(s.Requests[0].Name)+" asks to join "+s.Room, "to answer")}
	case s.Question != nil:
		return []line{m.question(s.Room+" has a question", "to answer")}
	case s.Waiting != "":
		return []line{m.waitingBanner(s.Waiting)}
	}
	return nil
}

// question is one row, on which the key stays visible however narrow the screen.
func (m *model) question(text, purpose string) line {
	answer := []span{theme.Bold.Of(m.keyFor("people")), plain(" " + purpose + " ")}
	room := m.Canvas.Columns - 3
	if m.Canvas.Width(text)+m.Canvas.WidthOf(answer) > room {
		answer = answer[:1]
	}
	text = m.Canvas.Shorten(text+".", room-m.Canvas.WidthOf(answer)+1)
	return line{Left: append([]span{plain(" " + text + " ")}, answer...), Fill: m.Theme.Asking}
}

// hintBanner shows the command that reaches this editor whole, or else says where to see it.
func (m *model) hintBanner(limit int) []line {
	command := m.Command(m.status.Hint)
	if len(command) >= limit {
		return m.Paragraph(m.Theme.Dim.Of("Nobody found yet: see "+m.keyFor("people")), limit)
	}
	lead := lineOf(m.Theme.Dim.Of(" Nobody found yet. On the other machine:"))
	lead.Right = []span{m.Theme.Dim.Of(" " + m.keyFor("cancel") + " hides this ")}
	return append([]line{lead}, command...)
}

// welcome tells the only person in an empty room how someone else joins, in at most limit rows.
func (m *model) welcome(limit int) []line {
	s := m.status
	if m.room == nil || m.folder != nil || m.sideBySide() || m.doc.Len() > 0 || len(s.Peers)+len(s.Requests) > 0 {
		return nil
	}
	lines, invite := m.howToJoin()
	if len(lines) > limit {
		return nil
	}
	if len(lines)+1+len(invite) <= limit {
		lines = append(append(lines, line{}), invite...)
	}
	return m.Centred(lines, m.Canvas.Columns, limit)
}

const waitingViewer = "You are a viewer: waiting for a member to come"

func (m *model) howToJoin() (join, invite []line) {
	s, dim := m.status, m.Theme.Dim
	if s.Viewer {
		return m.Paragraph(dim.Of(waitingViewer), unlimited), nil
	}
	byInvite := m.keyFor("people") + ", then " + inviteKey.Help().Key
	if s.Unlisted {
		return m.Paragraph(dim.Of("To invite someone: "+byInvite), unlimited), nil
	}
	command := "esbt-edit --room " + safetext.ShellWord(cmp.Or(s.SharedName, s.Room)) + when(s.Open, " --open")
	join = m.Paragraph(dim.Of("Someone on this network joins with"), unlimited)
	join = append(join, m.Paragraph(m.Theme.Accent.Of(command), unlimited)...)
	return join, m.Paragraph(dim.Of("Or invite them: "+byInvite), unlimited)
}
