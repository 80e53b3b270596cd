package ui

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

const pickerWidth = 72 // of the list, so that a room's age stays near its name

// RoomEntry is a room that PickRoom offers.
type RoomEntry struct {
	Name     string
	Modified time.Time
	Bytes    int64
	Note     string // shown dim after the name
}

// PickRoom lets the user choose one of rooms, or name a new one that check, if
// not nil, accepts. It returns "" if the user left or ctx ended.
func PickRoom(ctx context.Context, rooms []RoomEntry, c Config, check func(string) error) (string, error) {
	p := newPicker(rooms, c, check, os.Getenv)
	if err := screen.RunOnTerminal(ctx, p); err != nil || ctx.Err() != nil {
		return "", err
	}
	return p.picked, nil
}

type picker struct {
	rooms []RoomEntry // the newest first
	keys  *keymap.Map
	check func(string) error
	now   time.Time

	display
	field
	list    window
	chosen  int
	mistake error
	picked  string
}

func newPicker(rooms []RoomEntry, c Config, check func(string) error, getenv func(string) string) *picker {
	c = orDefault(c)
	if check == nil {
		check = func(string) error { return nil }
	}
	rooms = slices.Clone(rooms)
	slices.SortStableFunc(rooms, func(a, b RoomEntry) int { return b.Modified.Compare(a.Modified) })
	return &picker{rooms: rooms, keys: c.Keys, check: check, now: time.Now(), display: newDisplay(c.Theme, getenv), field: newField("")}
}

// offered is the rooms whose names hold what was typed, and then a new room of
// that name, which has no time. A room of exactly that name comes first.
func (p *picker) offered() []RoomEntry {
	typed := strings.TrimSpace(p.text())
	var offered []RoomEntry
	exists := typed == ""
	for _, r := range p.rooms {
		if r.Name == typed {
			offered, exists = slices.Insert(offered, 0, r), true
		} else if strings.Contains(strings.ToLower(r.Name), strings.ToLower(typed)) {
			offered = append(offered, r)
		}
	}
	if !exists {
		offered = append(offered, RoomEntry{Name: typed})
	}
	return offered
}

// Init implements tea.Model.
func (p *picker) Init() tea.Cmd { return p.askBackground() }

// Update implements tea.Model.
func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.PasteMsg:
		p.update(msg)
		p.chosen, p.mistake = 0, nil
	case tea.KeyPressMsg:
		return p, p.key(msg)
	}
	p.learn(msg)
	return p, nil
}

func (p *picker) key(k tea.KeyPressMsg) tea.Cmd {
	action, _ := p.keys.Lookup(keyName(k.Key()))
	offered := p.offered()
	switch step := stepOf(action, p.list.height); {
	case action == "quit" || action == "cancel" || key.Matches(k, closeKey):
		return tea.Quit
	case step != 0:
		p.chosen = clamp(p.chosen+step, 0, len(offered)-1)
	case !key.Matches(k, enterKey):
		p.update(k)
		p.chosen, p.mistake = 0, nil
	case len(offered) > 0:
		if p.mistake = p.check(offered[p.chosen].Name); p.mistake == nil {
			p.picked = offered[p.chosen].Name
			return tea.Quit
		}
	}
	return nil
}

// View implements tea.Model. It is laid out like the editor's panels.
func (p *picker) View() tea.View {
	view := tea.View{AltScreen: true}
	if p.height == 0 {
		return view
	}
	foot := []line{p.keyHints([]key.Binding{meaning(enterKey, "open"), meaning(scrollKey, "choose"), meaning(closeKey, "leave")})}
	if p.mistake != nil {
		foot = p.paragraph(span{p.theme.failure, p.mistake.Error()}, pen{}, max(1, p.height/3))
	}
	offered, height := p.offered(), max(0, p.height-2-len(foot))
	p.list.include(p.chosen, height)
	from, to := p.list.fit(len(offered), height)
	lines := []line{p.titleLine("Pick a room, or name one", p.list.position(len(offered))), p.line(&p.display, "Room:", span{}, true)}
	for i := from; i < to; i++ {
		lines = append(lines, p.listed(p.row(offered[i]), i == p.chosen))
	}
	if len(offered) == 0 {
		lines = append(lines, p.paragraph(span{p.theme.dim, "No rooms yet. Type a name for one."}, pen{}, height)...)
	}
	lines = slices.Concat(lines, make([]line, max(0, p.height-len(lines)-len(foot))), foot)
	p.canvas.Reset()
	for y, l := range lines[:p.height] {
		if l.draw(&p.canvas); l.caret > 0 {
			view.Cursor = tea.NewCursor(min(l.caret, p.canvas.Columns-1), y)
		}
	}
	view.Content = p.canvas.String()
	return view
}

func (p *picker) row(r RoomEntry) line {
	facts := " new room "
	if !r.Modified.IsZero() {
		facts = fmt.Sprintf(" %s  %4d kB ", ago(p.now.Sub(r.Modified)), (r.Bytes+999)/1000)
	}
	c := &p.canvas
	room := max(1, min(pickerWidth, c.Columns)-len(facts)-3)
	name := c.Shorten(r.Name, room)
	note := when(r.Note != "" && room-c.Width(name) > 3, c.Shorten("  "+r.Note, max(1, room-c.Width(name))))
	gap := strings.Repeat(" ", max(0, room-c.Width(name+note)))
	return lineOf(plain(name), span{p.theme.dim, note + gap + facts})
}

func ago(d time.Duration) string {
	switch {
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", int(d.Minutes()))
	case d < 24*time.Hour:
		return noun.Count(int(d.Hours()), "hour") + " ago"
	}
	return noun.Count(int(d.Hours()/24), "day") + " ago"
}
