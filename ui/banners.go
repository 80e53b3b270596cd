package ui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// advice is the part of a status that Esc hides until it changes.
type advice struct{ notice, hint string }

// banners is what the user should know, in at most limit rows, the most urgent
// first. A banner takes no keys: it names the one that leads to the answer.
func (m *model) banners(limit int) []line {
	s, t := m.status, m.theme
	questions := slices.Concat(m.textBanners(), m.roomCalls())
	if n := len(s.Requests); n == 1 {
		questions = append(questions, m.question(shortName(s.Requests[0].Name)+" asks to join", "to answer"))
	} else if n > 1 {
		questions = append(questions, m.question(fmt.Sprintf("%d devices ask to join", n), "to answer"))
	}
	questions = append(questions, m.arrivalBanner()...)
	lines := append(m.paragraph(plain(s.Problem), t.problem, max(1, limit-len(questions))), questions...)
	if p := m.peerCursors.leader(); p.head >= 0 {
		whom := p.Name + when(m.peerCursors.following == whoeverTypes, ", or whoever types,")
		lines = append(lines, line{left: []span{plain(" Following " + whom + " until you press a key")}, fill: p.pens(t).tag})
	}
	lines = append(lines, m.folderBanners()...)
	if s.Notice != m.dismissed.notice {
		lines = append(lines, m.paragraph(span{t.warning, s.Notice}, pen{}, min(3, limit-len(lines)))...)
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
		return m.paragraph(plain(s.Room+": "+s.Problem), m.theme.problem, 1)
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
	answer := []span{{pen{Attr: bold}, m.keyFor("people")}, plain(" " + purpose + " ")}
	room := m.canvas.Columns - 3
	if m.canvas.Width(text)+widthOf(&m.canvas, answer) > room {
		answer = answer[:1]
	}
	text = m.canvas.Shorten(text+".", room-widthOf(&m.canvas, answer)+1)
	return line{left: append([]span{plain(" " + text + " ")}, answer...), fill: m.theme.asking}
}

// hintBanner shows the command that reaches this editor whole, or else says where to see it.
func (m *model) hintBanner(limit int) []line {
	command := m.command(m.status.Hint)
	if len(command) >= limit {
		return m.paragraph(span{m.theme.dim, "Nobody found yet: see " + m.keyFor("people")}, pen{}, limit)
	}
	lead := lineOf(span{m.theme.dim, " Nobody found yet. On the other machine:"})
	lead.right = []span{{m.theme.dim, " " + m.keyFor("cancel") + " hides this "}}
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
	return m.inTheMiddle(lines, limit, m.canvas.Columns)
}

func (m *model) howToJoin() (join, invite []line) {
	s, dim := m.status, m.theme.dim
	if s.Viewer {
		return m.paragraph(span{dim, "You are a viewer: waiting for a member to come"}, pen{}, unlimited), nil
	}
	byInvite := m.keyFor("people") + ", then " + inviteKey.Help().Key
	if s.Unlisted {
		return m.paragraph(span{dim, "To invite someone: " + byInvite}, pen{}, unlimited), nil
	}
	command := "esbt-edit --room " + safetext.ShellWord(cmp.Or(s.SharedName, s.Room)) + when(s.Open, " --open") + when(m.folder != nil, " DIR/")
	join = m.paragraph(span{dim, "Someone on this network joins with"}, pen{}, unlimited)
	join = append(join, m.paragraph(span{m.theme.accent, command}, pen{}, unlimited)...)
	return join, m.paragraph(span{dim, "Or invite them: " + byInvite}, pen{}, unlimited)
}

// inTheMiddle places a block of lines in an empty pane.
func (m *model) inTheMiddle(lines []line, height, width int) []line {
	widest := 0
	for _, l := range lines {
		widest = max(widest, widthOf(&m.canvas, l.left))
	}
	for i, l := range lines {
		lines[i].left = append([]span{plain(strings.Repeat(" ", max(0, width-widest)/2))}, l.left...)
	}
	return append(make([]line, (height-len(lines))/3), lines...)
}
