package ui

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// advice is the part of a status that Esc hides until it changes.
type advice struct {
	notices []string
	hint    string
}

// dismissedAdvice is one for all files of a folder, since each repeats what the room says.
func (p *pane) dismissedAdvice() *advice {
	if p.room != nil && p.ui.folder != nil {
		return &p.ui.home.dismissed
	}
	return &p.dismissed
}

// banners is what the user should know, in at most limit rows, the most urgent
// first. A banner takes no keys: it names the one that leads to the answer.
func banners(p *pane, limit int) []line {
	s, t := p.status, p.Theme
	questions := slices.Concat(textBanners(p), roomCalls(p))
	if n := len(s.Requests); n == 1 {
		questions = append(questions, p.question(shortName(s.Requests[0].Name)+" asks to join", "to answer"))
	} else if n > 1 {
		questions = append(questions, p.question(fmt.Sprintf("%d devices ask to join", n), "to answer"))
	}
	questions = append(questions, arrivalBanner(p)...)
	for _, f := range p.ui.features {
		questions = append(questions, f.banners(p)...)
	}
	lines := append(p.Banner(t.Problem.Of(s.Problem), max(1, limit-len(questions))), questions...)
	if who := p.peerCursors.leader(); who.ID != "" {
		whom := who.Name + when(p.peerCursors.following == whoeverTypes, ", or whoever types,")
		lines = append(lines, line{Left: []span{plain(" Following " + whom + " until you press a key")}, Fill: who.pens(t).Tag})
	}
	lines = append(lines, folderBanners(p)...)
	dismissed := p.dismissedAdvice()
	lines = append(lines, noticeLines(p, dismissed.notices, min(2+len(s.Notices), limit-len(lines)))...)
	if s.Hint != "" && s.Hint != dismissed.hint && !attentionOf(p).hadCompany {
		lines = append(lines, hintBanner(p, limit-len(lines))...)
	}
	return lines
}

// noticeLines is the notices but for some that are known, in at most limit rows. None takes the last row from the next.
func noticeLines(p *pane, known []string, limit int) (lines []line) {
	fresh := slices.DeleteFunc(slices.Clone(p.status.Notices), func(notice string) bool { return slices.Contains(known, notice) })
	for i, notice := range fresh {
		left, later := limit-len(lines), len(fresh)-1-i
		lines = append(lines, p.Paragraph(p.Theme.Warning.Of(p.ui.withKeys(notice)), min(left, max(1, left-later)))...)
	}
	return lines
}

// roomCalls tells someone who is in a private file that the room needs them.
func roomCalls(p *pane) []line {
	if !p.ui.isPrivate(p.buffer) {
		return nil
	}
	switch s := p.ui.roomBuffer().status; {
	case s.Problem != "":
		return p.Banner(p.Theme.Problem.Of(s.Room+": "+s.Problem), 1)
	case len(s.Requests) > 0:
		return []line{p.question(shortName(s.Requests[0].Name)+" asks to join "+s.Room, "to answer")}
	case s.Question != nil:
		return []line{p.question(s.Room+" has a question", "to answer")}
	case s.Waiting != "":
		return []line{waitingBanner(p, s.Waiting)}
	}
	return nil
}

// question is one row, on which the key stays visible however narrow the screen.
func (p *pane) question(text, purpose string) line {
	answer := []span{theme.Bold.Of(p.ui.keyFor("people")), plain(" " + purpose + " ")}
	room := p.Canvas.Columns - 3
	if p.Canvas.Width(text)+p.Canvas.WidthOf(answer) > room {
		answer = answer[:1]
	}
	text = p.Canvas.Shorten(text+".", room-p.Canvas.WidthOf(answer)+1)
	return line{Left: append([]span{plain(" " + text + " ")}, answer...), Fill: p.Theme.Asking}
}

// hintBanner shows the command that reaches this editor whole, or else says where to see it.
func hintBanner(p *pane, limit int) []line {
	command := p.Command(p.status.Hint)
	if len(command) >= limit {
		return p.Paragraph(p.Theme.Dim.Of("Nobody found yet: see "+p.ui.keyFor("people")), limit)
	}
	lead := lineOf(p.Theme.Dim.Of(" Nobody found yet. On the other machine:"))
	lead.Right = []span{p.Theme.Dim.Of(" " + p.ui.keyFor("cancel") + " hides this ")}
	return append([]line{lead}, command...)
}

// welcome tells the only person in an empty room how someone else joins, in at most limit rows.
func welcome(p *pane, limit int) []line {
	s := p.status
	if p.room == nil || p.ui.folder != nil || p.ui.sideBySide() || p.doc.Len() > 0 || len(s.Peers)+len(s.Requests) > 0 {
		return nil
	}
	lines, invite := howToJoin(p)
	if len(lines) > limit {
		return nil
	}
	if len(lines)+1+len(invite) <= limit {
		lines = append(append(lines, line{}), invite...)
	}
	return p.Centred(lines, p.Canvas.Columns, limit)
}

const waitingViewer = "You are a viewer: waiting for a member to come"

func howToJoin(p *pane) (join, invite []line) {
	s, dim := p.status, p.Theme.Dim
	if s.Viewer {
		return p.Paragraph(dim.Of(waitingViewer), unlimited), nil
	}
	byInvite := p.ui.keyFor("people") + ", then " + inviteKey.Help().Key
	if s.Unlisted {
		return p.Paragraph(dim.Of("To invite someone: "+byInvite), unlimited), nil
	}
	command := "esbt-edit --room " + safetext.ShellWord(cmp.Or(s.SharedName, s.Room)) + when(s.Open, " --open")
	join = p.Paragraph(dim.Of("Someone on this network joins with"), unlimited)
	join = append(join, p.Paragraph(p.Theme.Accent.Of(command), unlimited)...)
	return join, p.Paragraph(dim.Of("Or invite them: "+byInvite), unlimited)
}
