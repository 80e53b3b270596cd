package ui

import (
	"fmt"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
)

var (
	nextPlaceKey     = sheetBinding("next", "enter", "n", "down", "ctrl+j")
	previousPlaceKey = sheetBinding("previous", "p", "up")
	reviewedKey      = sheetBinding("done with all", "d")
)

// review steps through the places that two sides changed unknown to each other.
// The text above it shows how each was merged.
type review struct {
	places []session.Place
	at     int
}

func (m *model) reviewBanner(places int) line {
	text := " " + noun.Count(places, "place") + " changed on both sides. "
	return line{left: []span{plain(text), {pen{Attr: bold}, m.keyFor("review")}, plain(" to review ")}, fill: m.theme.asking}
}

// openReview goes on from the cursor, so that one can mend a place and return.
func (m *model) openReview() tea.Cmd {
	room := m.room
	m.holdInput()
	return func() tea.Msg {
		places := room.Places()
		return outcome(func(m *model) tea.Cmd {
			if len(places) == 0 {
				m.say("No place was changed on both sides")
				return m.releaseInput()
			}
			head, _ := m.editor.Cursor()
			r := &review{places: places}
			r.show(m, slices.IndexFunc(places, func(p session.Place) bool { return m.doc.Position(p.To) > head }))
			m.sheet = r
			return m.releaseInput()
		})
	}
}

func (r *review) show(m *model, index int) {
	r.at = clamp(index, 0, len(r.places)-1)
	from := m.doc.Position(r.places[r.at].From)
	m.editor.Select(from, from)
	m.area.reveal(centred)
}

func (r *review) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	forward := action == "review" || key.Matches(k, nextPlaceKey)
	switch {
	case key.Matches(k, reviewedKey), forward && r.at == len(r.places)-1:
		m.sheet = nil
		m.say("Reviewed " + noun.Count(len(r.places), "place"))
		return m.unlocked(m.room.Reviewed)
	case forward:
		r.show(m, r.at+1)
	case key.Matches(k, previousPlaceKey):
		r.show(m, r.at-1)
	}
	return nil
}

func (r *review) lines(m *model, height int) []line {
	lines := []line{m.titleLine("Changed on both sides", fmt.Sprintf("%d of %d", r.at+1, len(r.places)))}
	rows := max(1, (height/2-3)/2) // half of the screen stays the text's
	for i, side := range r.places[r.at].Sides {
		name, colour := r.authorOf(m, i == 0, side.Site)
		lines = append(lines, lineOf(span{colour, " ■ " + name}))
		text := strings.Split(strings.TrimSuffix(side.Text, "\n"), "\n")
		if side.Text == "" {
			text, colour = []string{"(nothing)"}, m.theme.dim
		} else if len(text) > rows {
			text = append(text[:rows-1:rows-1], text[rows-1]+" … and "+noun.Count(len(text)-rows, "more line"))
		}
		for _, row := range text {
			row = strings.ReplaceAll(m.canvas.Shorten(row, m.canvas.Columns), "\t", strings.Repeat(" ", m.area.layout.TabWidth))
			lines = append(lines, lineOf(span{colour, "   " + row}))
		}
	}
	return lines
}

// authorOf names a side. A file's change has no author, so it goes by the machine that had it.
func (r *review) authorOf(m *model, here bool, site uint64) (string, pen) {
	colourOf := func(name string) pen { return m.theme.person(m.peerCursors.colours.ofName(name)).text }
	name := m.room.Author(site)
	isPerson := name == m.status.Name || slices.ContainsFunc(m.status.Peers, func(p session.Peer) bool { return p.Name == name })
	switch {
	case isPerson:
		return shortName(name), colourOf(name)
	case here:
		return "on this side", colourOf(m.status.Name)
	case len(m.status.Peers) == 1:
		return "on " + shortName(m.status.Peers[0].Name) + "'s side", colourOf(m.status.Peers[0].Name)
	}
	return "on the other side", m.theme.accent
}

func (r *review) hints(*model) []key.Binding {
	return []key.Binding{nextPlaceKey, previousPlaceKey, meaning(closeKey, "edit here"), reviewedKey}
}
