package ui

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/keymap"
)

const pickerWidth = 60

// RoomEntry is a room that PickRoom offers.
type RoomEntry struct {
	Name     string
	Modified time.Time
	Bytes    int64
	Note     string // shown dim after the name
}

// PickRoom lets the user choose one of rooms, or name a new one that check
// accepts. It returns "" if the user left or ctx ended.
func PickRoom(ctx context.Context, rooms []RoomEntry, c config.Config, check func(string) error) (string, error) {
	p := newPicker(rooms, c, check)
	_, err := tea.NewProgram(p, tea.WithContext(ctx), tea.WithoutSignalHandler()).Run()
	if ctx.Err() != nil {
		return "", nil
	}
	return p.picked, err
}

type picker struct {
	rooms []RoomEntry // the newest first
	keys  *keymap.Map
	check func(string) error
	now   time.Time

	field
	list          window
	chosen        int
	mistake       error
	picked        string
	width, height int
}

func newPicker(rooms []RoomEntry, c config.Config, check func(string) error) *picker {
	c = orDefault(c)
	rooms = slices.Clone(rooms)
	slices.SortStableFunc(rooms, func(a, b RoomEntry) int { return b.Modified.Compare(a.Modified) })
	return &picker{rooms: rooms, keys: c.Keys, check: check, now: time.Now(), field: newField("")}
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
func (p *picker) Init() tea.Cmd { return nil }

// Update implements tea.Model.
func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		p.width, p.height = msg.Width, msg.Height
	case tea.PasteMsg:
		p.update(msg)
		p.chosen, p.mistake = 0, nil
	case tea.KeyPressMsg:
		return p, p.key(msg)
	}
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

// View implements tea.Model. It keeps to colours that suit any background.
func (p *picker) View() tea.View {
	view := tea.View{AltScreen: true}
	if p.width == 0 {
		return view
	}
	width := max(1, min(pickerWidth, p.width-4))
	accent, dim := lipgloss.NewStyle().Bold(true).Foreground(lipgloss.Cyan), lipgloss.NewStyle().Faint(true)
	typed := []rune(p.text())
	prompt := "Room: " + safetext.Line(string(typed[:p.input.Position()]))
	rows := []string{
		accent.Render("esbt-edit") + dim.Render("  pick a room, or name one"),
		ansi.Truncate("Room: "+safetext.Line(string(typed)), width, "…"),
	}
	foot := accent.Render("Enter") + dim.Render(" open  ") + accent.Render("↑↓") + dim.Render(" choose  ") + accent.Render("Esc") + dim.Render(" leave")
	if p.mistake != nil {
		foot = lipgloss.NewStyle().Foreground(lipgloss.Red).Width(width).Render(safetext.Line(p.mistake.Error()))
	}
	offered := p.offered()
	height := p.height - 4 - lipgloss.Height(foot)
	p.list.include(p.chosen, height)
	from, to := p.list.fit(len(offered), height)
	for i := from; i < to; i++ {
		rows = append(rows, p.row(offered[i], width, i == p.chosen))
	}
	if len(offered) == 0 {
		rows = append(rows, dim.Render("No rooms yet. Type a name for one."))
	}
	box := lipgloss.NewStyle().Border(lipgloss.RoundedBorder()).BorderForeground(lipgloss.BrightBlack).Padding(0, 1).Width(width + 4)
	view.Content = box.Render(strings.Join(append(rows, foot), "\n"))
	view.Cursor = tea.NewCursor(2+min(width-1, ansi.StringWidthWc(prompt)), 2)
	return view
}

func (p *picker) row(r RoomEntry, width int, chosen bool) string {
	note := "new room "
	if !r.Modified.IsZero() {
		note = fmt.Sprintf("%s  %4d kB ", ago(p.now.Sub(r.Modified)), (r.Bytes+999)/1000)
	}
	name := ansi.Truncate(safetext.Line(r.Name), max(1, width-len(note)-3), "…")
	gap := strings.Repeat(" ", max(1, width-2-lipgloss.Width(name)-len(note)))
	if chosen {
		return lipgloss.NewStyle().Reverse(true).Render("▸ " + name + gap + note)
	}
	return "  " + name + gap + lipgloss.NewStyle().Faint(true).Render(note)
}

func ago(d time.Duration) string {
	switch {
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", int(d.Minutes()))
	case d < 24*time.Hour:
		return counted(int(d.Hours()), "hour") + " ago"
	}
	return counted(int(d.Hours()/24), "day") + " ago"
}
