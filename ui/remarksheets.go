package ui

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

var (
	resolveKey        = sheetBinding("resolve", "ctrl+r")
	nextThreadKey     = sheetBinding("next", "tab")
	previousThreadKey = sheetBinding("previous", "shift+tab")
)

// A threadSheet is one thread with a field for the next remark. A new thread has no ID.
type threadSheet struct {
	panels.Field
	panels.Window
	remarks *remarks
	thread  session.Thread // as last drawn
	count   int            // of its lines then
	text    session.Session
}

func (r *remarks) newThread(p *pane, from, to int) *threadSheet {
	const enough = 400
	t := session.Thread{Path: p.status.Path, Passage: session.PassageOf(p.doc, from, to), Quote: p.doc.Slice(from, min(to, from+enough))}
	p.area.Reveal(textarea.Nearby)
	return &threadSheet{Field: panels.NewField(r.drafts[""]), remarks: r, thread: t, text: p.session}
}

func (r *remarks) openThread(p *pane, t session.Thread) {
	p.area.Reveal(textarea.Nearby)
	p.ui.sheets.open(&threadSheet{Field: panels.NewField(r.drafts[t.ID]), remarks: r, thread: t})
}

func (s *threadSheet) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	r, t := s.remarks, s.thread
	switch step := panels.StepOf(action, s.Height-1); {
	case key.Matches(k, enterKey):
		return s.send(p)
	case t.ID == "":
	case key.Matches(k, resolveKey) && s.Text() != "":
		p.warn("Your reply is not sent yet: Enter sends it")
		return nil
	case key.Matches(k, resolveKey):
		return p.attempt(func() error { return r.room.Resolve(t) }, func(p *pane) tea.Cmd {
			p.ui.sheets.close()
			p.say("Resolved. " + p.ui.keyFor("remarks") + " and then Tab lists it, and a reply opens it again")
			return nil
		})
	case key.Matches(k, nextThreadKey) || action == "next-remark":
		return r.step(p, t.ID, 1)
	case key.Matches(k, previousThreadKey):
		return r.step(p, t.ID, -1)
	case action == "remarks":
		return r.list(p)
	case step != 0:
		s.Top += step
		return nil
	}
	return s.typed(p, k)
}

func (s *threadSheet) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.Fresh = s.Fresh && s.thread.ID == "" // a draft of a reply goes on; that of a new thread may be about another passage
	s.Update(msg)
	s.remarks.drafts[s.thread.ID] = s.Text()
	return nil
}

// send leaves the sheet open, with the remark, if the room refuses it.
func (s *threadSheet) send(p *pane) tea.Cmd {
	r, t, remark := s.remarks, s.thread, s.Text()
	if strings.TrimSpace(remark) == "" {
		p.ui.sheets.close()
		return nil
	}
	return p.attempt(func() error {
		if t.ID == "" {
			return r.room.Add(s.text, t.Passage, remark)
		}
		return r.room.Reply(t.ID, remark)
	}, func(p *pane) tea.Cmd {
		delete(r.drafts, t.ID)
		r.read()
		p.ui.sheets.close()
		p.area.DropSelection()
		p.ui.input.marking = false
		return nil
	})
}

func (s *threadSheet) lines(p *pane, height int) []line {
	all := s.remarks.room.Threads()
	if at := slices.IndexFunc(all, func(t session.Thread) bool { return t.ID == s.thread.ID }); at >= 0 {
		s.thread = all[at]
	}
	s.remarks.markRead(s.thread.ID)
	t := session.Located{Thread: s.thread, Gone: true}
	if isIn(p, &t.Thread) {
		from, to := t.Passage.In(p.doc)
		t.Line, t.Gone = p.doc.LineOf(from)+1, from == to
		t.Now = p.doc.Slice(from, min(to, from+len(t.Quote)+1))
	}
	title, label := "Remarks on ", "Reply:"
	if t.ID == "" {
		title, label = "A remark on ", "Remark:"
	}
	content := threadLines(p, t)
	if draft := s.Text(); strings.Contains(draft, "\n") || p.Canvas.Width(label+draft)+3 > p.Canvas.Columns { // the field shows only its end
		content = append(content, lineOf(p.Theme.Dim.Of(" Not sent yet")))
		content = append(content, remarkLines(p, draft)...)
	}
	if len(content) != s.count { // the latest shows
		s.Top, s.count = len(content), len(content)
	}
	from, to := s.Fit(len(content), max(1, height*2/3-2))
	lines := append([]line{p.Title(title+placeOfThread(t), s.Position(len(content)))}, content[from:to]...)
	return append(lines, s.Line(&p.Display, label, span{}, true))
}

func (s *threadSheet) hints(*pane) []key.Binding {
	if s.thread.ID == "" {
		return []key.Binding{meaning(enterKey, "send to everyone in the room"), closeKey}
	}
	return []key.Binding{meaning(enterKey, "reply"), resolveKey, closeKey, nextThreadKey, previousThreadKey, scrollKey}
}

func placeOfThread(t session.Located) string {
	switch {
	case t.Line == 0:
		return cmp.Or(t.Path, "an earlier text")
	case t.Path == "":
		return "line " + strconv.Itoa(t.Line)
	}
	return t.Path + ":" + strconv.Itoa(t.Line)
}

// threadLines indents what people wrote under their names, so that no line of it can pass for a name.
func threadLines(p *pane, t session.Located) (lines []line) {
	const quoted = 3
	note := ""
	if whole, isCut := strings.CutSuffix(t.Quote, "…"); t.Gone {
		note = " (this text is gone)"
	} else if t.ID != "" && t.Now != t.Quote && (!isCut || !strings.HasPrefix(t.Now, whole)) {
		note = " (as it was)"
	}
	quote := strings.Split(strings.ReplaceAll(strings.TrimSpace(t.Quote), "\t", "  "), "\n")
	for i, text := range quote[:min(len(quote), quoted)] {
		text += when(i == quoted-1 && len(quote) > quoted, " …")
		lines = append(lines, lineOf(p.Theme.Border.Of(" │ "), p.Theme.Dim.Of(p.Canvas.Shorten(text, p.Canvas.Columns-4-len(note))), p.Theme.Warning.Of(note)))
		note = ""
	}
	for _, r := range t.Remarks {
		lines = append(lines, lineOf(p.Theme.Person(p.ui.colours.ofName(r.Name)).Text.Of(" "+r.Author), p.Theme.Dim.Of("  "+ago(time.Since(r.Time)))))
		lines = append(lines, remarkLines(p, r.Text)...)
	}
	if t.ResolvedBy != "" {
		lines = append(lines, lineOf(p.Theme.Good.Of(" Resolved by "+t.ResolvedBy)))
	}
	return lines
}

func remarkLines(p *pane, remark string) (lines []line) {
	for text := range strings.SplitSeq(strings.ReplaceAll(remark, "\t", "    "), "\n") {
		for more := true; more; more = text != "" {
			size := p.Canvas.Break(text, max(1, p.Canvas.Columns-4))
			lines, text = append(lines, lineOf(plain("   "+strings.TrimRight(text[:size], " ")))), text[size:]
		}
	}
	return lines
}

// A threadList is the open threads or the resolved ones, above the chosen one's remarks.
type threadList struct {
	panels.List
	remarks  *remarks
	threads  []session.Located
	resolved bool
}

func (r *remarks) list(p *pane) tea.Cmd { return (&threadList{remarks: r}).load(p) }

func (l *threadList) load(p *pane) tea.Cmd {
	return fetch(p, func() ([]session.Located, error) { return l.remarks.room.Locate(l.resolved) }, func(p *pane, threads []session.Located) tea.Cmd {
		l.threads = threads
		l.Chosen = max(0, min(l.Chosen, len(threads)-1))
		return p.openSheet(l)
	})
}

func (l *threadList) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch {
	case key.Matches(k, nextThreadKey):
		return (&threadList{remarks: l.remarks, resolved: !l.resolved}).load(p)
	case len(l.threads) == 0:
	case key.Matches(k, enterKey):
		return l.remarks.goTo(p, l.threads[l.Chosen].Thread)
	case key.Matches(k, resolveKey) && !l.resolved:
		chosen := l.threads[l.Chosen].Thread
		var refusal error
		return p.attempt(func() error { refusal = l.remarks.room.Resolve(chosen); return nil }, func(p *pane) tea.Cmd {
			p.report(refusal)
			return l.load(p) // with the reply that may have been in the way
		})
	default:
		l.Move(panels.StepOf(action, l.Height), len(l.threads))
	}
	return nil
}

func (l *threadList) lines(p *pane, height int) []line {
	title, none := "Remarks", noRemarks(p)
	if l.resolved {
		title, none = "Resolved remarks", "None is resolved"
	}
	if len(l.threads) == 0 {
		return append([]line{p.Title(title, "")}, p.Paragraph(p.Theme.Dim.Of(none), 2)...)
	}
	chosen := l.threads[l.Chosen]
	l.remarks.markRead(chosen.ID)
	lines := []line{p.Title(title, fmt.Sprintf("%d of %d", l.Chosen+1, len(l.threads)))}
	lines = append(lines, l.Rows(&p.Display, len(l.threads), max(1, height/3), func(i int) line {
		t := l.threads[i]
		place := p.Ending(placeOfThread(t), p.Canvas.Columns/3) + "  "
		replies := when(len(t.Remarks) > 1, " +"+strconv.Itoa(len(t.Remarks)-1)+" ")
		text := p.Canvas.Shorten(gist(t.Remarks[0]), max(1, p.Canvas.Columns-4-p.Canvas.Width(place+replies)))
		return line{Left: []span{p.Theme.Dim.Of(place), plain(text)}, Right: []span{p.Theme.Dim.Of(replies)}}
	})...)
	lines = append(lines, lineOf(p.Theme.Border.Of(strings.Repeat("─", p.Canvas.Columns))))
	return panels.Padded(append(lines, threadLines(p, chosen)...), height)
}

func (l *threadList) hints(*pane) []key.Binding {
	switch others := meaning(nextThreadKey, cmp.Or(when(l.resolved, "open ones"), "resolved ones")); {
	case len(l.threads) == 0:
		return []key.Binding{closeKey, others}
	case l.resolved:
		return []key.Binding{meaning(enterKey, "open"), closeKey, others, meaning(scrollKey, "choose")}
	default:
		return []key.Binding{meaning(enterKey, "go there"), resolveKey, closeKey, others, meaning(scrollKey, "choose")}
	}
}
