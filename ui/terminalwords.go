package ui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const failed = "  failed"

// title says whose machine it is, how the command stands and who watches. The command gets the columns that are left,
// and why it failed any after that.
func (t *terminalPane) title(p *pane) line {
	c, look := &p.Canvas, theme.Bold.Over(p.Theme.IdleCaret)
	if p.ui.hasKeys(t) {
		look = p.Theme.Title
	}
	whose := shortName(t.Owner) + "'s machine"
	if t.Mine {
		whose = "your machine"
	}
	at := slices.IndexFunc(t.list, func(one session.Terminal) bool { return one.ID == t.ID })
	whose = " " + when(len(t.list) > 1 && at >= 0, fmt.Sprintf("%d/%d ", at+1, len(t.list))) + whose + " "
	state := t.state(p)
	audience, command := "  "+t.audience(p, c.Columns/3)+" ", " "+cmp.Or(t.Command, "shell")
	if why := ": " + c.Shorten(t.Failure, 20); state.Text == failed && c.Width(whose+command+failed+why+audience) <= c.Columns {
		state.Text += why
	}
	command = c.Shorten(command, max(1, c.Columns-c.Width(whose+state.Text+audience)))
	return line{Left: []span{look.Of(whose), plain(command), state}, Right: []span{plain(audience)}, Fill: p.Theme.Bar}
}

func (t *terminalPane) state(p *pane) span {
	switch {
	case t.gone:
		return p.Theme.BarBusy.Of("  closed")
	case t.view.Held && t.Running:
		return p.Theme.BarBusy.Of("  scrolled back")
	case t.Command == "":
		return span{}
	case t.Running:
		return p.Theme.BarBusy.Of("  running")
	case t.Failure != "":
		return p.Theme.BarBusy.Of(failed)
	}
	return p.Theme.BarGood.Of("  done")
}

// audience counts the watchers if their names take more than so many columns.
func (t *terminalPane) audience(p *pane, columns int) string {
	typist := when(t.Typist != "", shortName(t.Typist)+" can type · ")
	names := strings.Join(slices.Compact(slices.Sorted(slices.Values(t.Watchers))), ", ") // one person may have several terminals
	switch {
	case p.ui.roomBuffer() == nil || t.gone:
		return ""
	case t.Private:
		return "only you see this"
	case t.Watching == 0:
		return typist + "the room can watch"
	case t.Watching > len(t.Watchers) || p.Canvas.Width(names) > columns:
		return fmt.Sprintf("%s%d watching", typist, t.Watching)
	}
	return typist + names + " watching"
}

// callTo is a banner that names the key to press. That stays visible however narrow the screen.
func callTo(p *pane, look pen, text string, action keymap.Action, purpose string) line {
	answer := []span{theme.Bold.Of(p.ui.keyFor(action)), plain(" " + purpose)}
	text = p.Canvas.Shorten(" "+text+".", max(1, p.Canvas.Columns-1-p.Canvas.WidthOf(answer)))
	return line{Left: append([]span{plain(text + " ")}, answer...), Fill: look}
}

func (t *terminalPane) banners(p *pane) (lines []line) {
	for _, one := range t.list {
		if one.Mine && one.Typist != "" {
			lines = append(lines, callTo(p, p.Theme.Problem, one.Typist+" can type in your terminal, as you", "end-typing", "ends that"))
		}
	}
	if one, isAsked := t.find(hasAsks); isAsked {
		more := when(len(one.Asks) > 1, fmt.Sprintf(" (%d more wait)", len(one.Asks)-1))
		lines = append(lines, callTo(p, p.Theme.Asking, describeAsk(one.Asks[0])+more, "answer-terminal", "to answer"))
	}
	return lines
}

func hasAsks(one session.Terminal) bool { return len(one.Asks) > 0 }

func describeAsk(ask session.TerminalAsk) string {
	who := shortName(ask.Name) + when(ask.Through != "", " at "+shortName(ask.Through))
	if ask.Wish == session.Rerun {
		return who + " asks you to run the command again"
	}
	return who + " asks to type in your terminal"
}

// statusItem shows a yes while a sheet hides the banners, and counts the terminals that are out of sight.
func (t *terminalPane) statusItem(p *pane) *panels.Item {
	if one, found := t.find(func(one session.Terminal) bool { return one.Mine && one.Typist != "" }); found {
		return forms(p.Theme.Problem, " "+shortName(one.Typist)+" types ")
	}
	if len(t.list) == 0 || t.isShown() {
		return nil
	}
	count := noun.Count(len(t.list), "terminal")
	return forms(pen{}, count+": "+p.ui.keyFor("hide-terminal"), count, "")
}

func (t *terminalPane) hints(p *pane) (hints []key.Binding) {
	add := func(applies bool, action keymap.Action, help string) {
		if applies {
			hints = append(hints, meaning(p.ui.keys.Entry(action).Binding, help))
		}
	}
	if t.takesKeys() {
		add(true, "terminal", "to the text")
		add(true, "read-terminal", "scroll back")
		add(true, "zoom-terminal", "size")
	} else {
		add(true, "cancel", "back")
		add(!t.MayType && t.Running && !t.Asked && !p.status.Viewer, "ask-to-type", "ask to type")
		add(t.Command != "" && !t.gone, "run-again", when(!t.Mine, "ask to ")+"run again")
		add(true, "next-place", "file:line")
		add(true, "copy", "copy")
	}
	add(len(t.list) > 1, "next-terminal", "next")
	add(true, "hide-terminal", "hide")
	add(t.Mine, "close-terminal", "end")
	return hints
}

func (t *terminalPane) youAsked() string { return "You asked " + shortName(t.Owner) }
