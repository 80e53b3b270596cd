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
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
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
	if err := screen.RunOnTerminal(ctx, p, Own{}); err != nil || ctx.Err() != nil {
		return "", err
	}
	return p.picked, nil
}

type picker struct {
	rooms []RoomEntry // the newest first
	keys  *keymap.Map
	check func(string) error
	now   time.Time

	panels.Display
	panels.Field
	list    panels.List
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
	return &picker{rooms: rooms, keys: c.Keys, check: check, now: time.Now(), Display: panels.NewDisplay(c.Theme, getenv), Field: panels.NewField("")}
}

// offered is the rooms whose names hold what was typed, and then a new room of
// that name, which has no time. A room of exactly that name comes first.
func (p *picker) offered() []RoomEntry {
	typed := strings.TrimSpace(p.Text())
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
func (p *picker) Init() tea.Cmd { return p.AskBackground() }

// Update implements tea.Model.
func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.PasteMsg:
		p.Field.Update(msg)
		p.list.Chosen, p.mistake = 0, nil
	case tea.KeyPressMsg:
		return p, p.key(msg)
	}
	p.Learn(msg)
	return p, nil
}

func (p *picker) key(k tea.KeyPressMsg) tea.Cmd {
	action, _ := p.keys.Lookup(keyName(k.Key()))
	offered := p.offered()
	switch step := panels.StepOf(action, p.list.Height); {
	case action == "quit" || action == "cancel" || key.Matches(k, closeKey):
		return tea.Quit
	case step != 0:
		p.list.Move(step, len(offered))
	case !key.Matches(k, enterKey):
		p.Field.Update(k)
		p.list.Chosen, p.mistake = 0, nil
	case len(offered) > 0:
		p.mistake = p.check(offered[p.list.Chosen].Name)
		if p.mistake == nil {
			p.picked = offered[p.list.Chosen].Name
			return tea.Quit
		}
	}
	return nil
}

// View implements tea.Model. It is laid out like the editor's panels.
func (p *picker) View() tea.View {
	view := tea.View{AltScreen: true}
	if p.Height == 0 {
		return view
	}
	foot := []line{p.Hints([]key.Binding{meaning(enterKey, "open"), meaning(scrollKey, "choose"), meaning(closeKey, "leave")})}
	if p.mistake != nil {
		foot = p.Paragraph(p.Theme.Failure.Of(p.mistake.Error()), max(1, p.Height/3))
	}
	offered, height := p.offered(), max(0, p.Height-2-len(foot))
	rows := p.list.Rows(&p.Display, len(offered), height, func(i int) line { return p.row(offered[i]) })
	lines := []line{p.Title("Pick a room, or name one", p.list.Position(len(offered))), p.Line(&p.Display, "Room:", span{}, true)}
	lines = append(lines, rows...)
	if len(offered) == 0 {
		lines = append(lines, p.Paragraph(p.Theme.Dim.Of("No rooms yet. Type a name for one."), height)...)
	}
	lines = append(panels.Padded(lines, p.Height-len(foot)), foot...)
	p.Canvas.Reset()
	for y, l := range lines[:p.Height] {
		l.Draw(&p.Canvas)
		if l.Caret > 0 {
			view.Cursor = tea.NewCursor(min(l.Caret, p.Canvas.Columns-1), y)
		}
	}
	view.Content = p.Canvas.String()
	return view
}

func (p *picker) row(r RoomEntry) line {
	facts := " new room "
	if !r.Modified.IsZero() {
		facts = fmt.Sprintf(" %s  %4d kB ", ago(p.now.Sub(r.Modified)), (r.Bytes+999)/1000)
	}
	c := &p.Canvas
	room := max(1, min(pickerWidth, c.Columns)-len(facts)-3)
	name := c.Shorten(r.Name, room)
	note := when(r.Note != "" && room-c.Width(name) > 3, c.Shorten("  "+r.Note, max(1, room-c.Width(name))))
	gap := strings.Repeat(" ", max(0, room-c.Width(name+note)))
	return lineOf(plain(name), p.Theme.Dim.Of(note+gap+facts))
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
