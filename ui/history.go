package ui

import (
	"fmt"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/changes"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/changeview"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

var (
	restoreKey = meaning(enterKey, "restore")
	diffKey    = sheetBinding("text or changes", "tab")
	previewKey = key.NewBinding(key.WithKeys("pgup", "pgdown"), key.WithHelp("PgUp PgDn", "scroll"))
)

// history lists the checkpoints above a preview of the chosen one.
type history struct {
	checkpoints []session.Checkpoint
	list        panels.List
	chosen      look
	preview     preview
	board       panels.Board
	loading     bool
}

// A look is a way to see one checkpoint.
type look struct {
	index int
	diff  bool // what has changed since, instead of its text
}

type preview struct {
	look
	lines []string        // nil until loaded
	since changeview.View // its window scrolls the lines too
}

// openHistory holds keys back while the list loads, or those meant for it would land in the text.
func openHistory(p *pane) tea.Cmd {
	if p.atHome() {
		return openFolderHistory(p)
	}
	return fetch(p, p.room.Checkpoints, func(p *pane, checkpoints []session.Checkpoint) tea.Cmd {
		if len(checkpoints) == 0 {
			p.warn("No checkpoints yet: they are taken as the text changes")
			return nil
		}
		h := &history{checkpoints: checkpoints}
		p.ui.sheets.open(h)
		return h.load(p)
	})
}

// load fetches the chosen preview, one at a time however fast the choice moves.
func (h *history) load(p *pane) tea.Cmd {
	if h.loading || h.preview.lines != nil && h.preview.look == h.chosen {
		return nil
	}
	h.loading = true
	wanted, id := h.chosen, h.checkpoints[h.chosen.index].ID
	room, now := p.room, p.doc.Fork(0)
	name := writerName(p)
	return func() tea.Msg {
		next := preview{look: wanted, lines: []string{}}
		switch text, err := room.CheckpointText(id); {
		case err != nil:
			next.lines, next.since.Empty = []string{err.Error()}, err.Error()
		case wanted.diff:
			present := now.String()
			next.since.Report = changes.Between(text, present, changes.AllWriters(now, present)).Named(name)
			next.since.Empty = "The text is the same now."
		default:
			next.lines = strings.Split(text, "\n")
		}
		return outcome(func(p *pane) tea.Cmd {
			h.loading, h.preview = false, next
			return h.load(p)
		})
	}
}

func (h *history) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch step := panels.StepOf(action, h.preview.since.Height-1); {
	case action == "up" || action == "down":
		h.chosen.index = clamp(h.chosen.index+step, 0, len(h.checkpoints)-1)
	case step != 0:
		h.preview.since.Top += step
	case key.Matches(k, diffKey):
		h.chosen.diff = !h.chosen.diff
	case key.Matches(k, restoreKey):
		return h.restore(p)
	}
	return h.load(p)
}

func (h *history) restore(p *pane) tea.Cmd {
	room, c := p.room, h.checkpoints[h.chosen.index]
	return fetch(p, func() (string, error) { return room.CheckpointText(c.ID) }, func(p *pane, text string) tea.Cmd {
		p.ui.sheets.close()
		return p.runTask("Restoring", func(t *task) {
			if t.edited(p.editor.SetText(text)) {
				p.say("Restored the text of " + timeOf(c) + ". " + p.ui.keyFor("undo") + " takes that back.")
			}
		})
	})
}

func timeOf(c session.Checkpoint) string { return c.Time.Local().Format("2 Jan 15:04:05") }

func (h *history) lines(p *pane, height int) []line {
	lines := []line{p.Title("History", fmt.Sprintf("%d of %d", h.chosen.index+1, len(h.checkpoints)))}
	h.list.Chosen = h.chosen.index
	lines = append(lines, h.list.Rows(&p.Display, len(h.checkpoints), max(1, height/3), func(i int) line {
		c := h.checkpoints[i]
		return line{Left: []span{plain(timeOf(c) + "  " + c.Reason)}, Right: []span{p.Theme.Dim.Of(" " + noun.Count(c.Chars, "character") + " ")}}
	})...)
	return append(lines, h.board.Lines(&p.Display, []panels.Card{h.preview.card(p, height-len(lines))})...)
}

func (v *preview) card(p *pane, height int) panels.Card {
	if v.diff {
		return v.since.Card(&p.Display, "Changed since, which restoring takes back", height, p.ui.colours.ofName)
	}
	card := panels.Card{Title: "Its text", Width: p.Canvas.Columns, Height: height}
	from, to := v.since.Fit(len(v.lines), max(1, height-2))
	for _, text := range v.lines[from:to] {
		text = strings.ReplaceAll(p.Canvas.Shorten(text, p.Canvas.Columns), "\t", strings.Repeat(" ", p.area.Layout.TabWidth))
		card.Lines = append(card.Lines, lineOf(plain(" "+text)))
	}
	card.Note = v.since.Position(len(v.lines))
	return card
}

func (h *history) hints(*pane) []key.Binding {
	return []key.Binding{restoreKey, closeKey, meaning(scrollKey, "choose"), diffKey, previewKey}
}
