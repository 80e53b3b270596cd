package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/rank"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Between two listings of a folder that keeps changing lies listingRest, or listingShare times what the last one took.
const (
	listingRest  = 300 * time.Millisecond
	listingShare = 10
)

// A listing is the tree's files at one time. It is never changed.
type listing struct {
	entries []session.Entry
	paths   []string
	missed  map[string]bool
	took    time.Duration
	failure error // which may have left some files listed
}

// listing waits for the disk. The folder is nil unless the tree is shared.
func (t texts) listing(ctx context.Context, folder session.Folder) *listing {
	began := time.Now()
	l := &listing{missed: map[string]bool{}}
	l.entries, l.failure = t.list(ctx)
	l.entries = slices.DeleteFunc(l.entries, isPrivateFolder)
	for _, e := range l.entries {
		l.paths = append(l.paths, e.Path)
	}
	if folder != nil {
		for _, c := range folder.Missed() {
			l.missed[c.Path] = true
		}
	}
	l.took = time.Since(began)
	return l
}

// finder opens a file by a few letters of its path. It lists and ranks in the background.
type finder struct {
	panels.Field
	panels.Browser
	moved bool // the user chose an entry, which then stays chosen as files come and go

	current, listing bool   // current: listed since the finder opened
	revision         uint64 // the Status.Listing that was last asked about

	ranking bool
	of      *listing // what found is for
	query   string
	found   []int

	waiting outcome // a key's work that needs the answer to all that was typed
}

func (m *model) openFinder(typed string) {
	f := &finder{}
	f.Set(typed)
	m.sheets.open(f)
}

var placeSuffix = lazy.Regexp(`^(.+?):(\d+)(?::(\d*))?:?$`)

// asked splits what was typed into a name and the place of main.go:12:5.
func (f *finder) asked() (name string, line, column int) {
	parts := placeSuffix().FindStringSubmatch(f.Text())
	if parts == nil {
		return strings.TrimSuffix(f.Text(), ":"), 0, 0
	}
	line, _ = strconv.Atoi(parts[2])
	column, _ = strconv.Atoi(parts[3])
	return parts[1], line, column
}

func (f *finder) isSettled(p *pane) bool {
	name, _, _ := f.asked()
	return f.current && f.of != nil && f.query == name && (f.of == p.ui.lastListing || f.listing)
}

func (f *finder) refresh(ctx context.Context, p *pane) tea.Cmd {
	cmds := []tea.Cmd{f.list(ctx, p), f.rank(p, func(*listing) []string { return pathsInUse(p) })}
	if e, ok := f.entry(); ok {
		texts := p.ui.texts()
		cmds = append(cmds, f.Glance.Want(panels.Sight{ID: fmt.Sprint(e.Awaited), Name: e.Path}, p.ui.config.Syntax, func() (string, error) {
			if e.Awaited {
				return "", errors.New("yet to arrive: Enter fetches it first")
			}
			return texts.of(e.Path)
		}))
	}
	return tea.Batch(cmds...)
}

func (f *finder) list(ctx context.Context, p *pane) tea.Cmd {
	revision := p.status.Listing
	if p.ui.folder != nil {
		revision = p.ui.home.status.Listing
	}
	if f.listing || f.current && f.revision == revision {
		return nil
	}
	f.listing, f.revision = true, revision
	texts, folder, rest := p.ui.texts(), p.ui.folder, time.Duration(0)
	if f.current {
		rest = max(listingRest, listingShare*p.ui.lastListing.took)
	}
	return func() tea.Msg {
		time.Sleep(rest)
		l := texts.listing(ctx, folder)
		return outcome(func(p *pane) tea.Cmd {
			if ctx.Err() == nil {
				p.ui.lastListing, f.listing, f.current = l, false, true
			}
			return nil
		})
	}
}

// isPrivateFolder reports whether an entry stands for a folder, such as .git, whose files are not listed.
func isPrivateFolder(e session.Entry) bool { return strings.HasSuffix(e.Path, "/") }

// rank puts the paths that first picks at the top, while nothing is typed.
func (f *finder) rank(p *pane, first func(*listing) []string) tea.Cmd {
	l := p.ui.lastListing
	name, _, _ := f.asked()
	if f.ranking || l == nil || f.of == l && f.query == name {
		return nil
	}
	f.ranking = true
	top := first(l)
	return func() tea.Msg {
		found := rank.Paths(name, l.paths)
		if strings.TrimSpace(name) == "" {
			found = l.withFirst(top, found)
		}
		return outcome(func(p *pane) tea.Cmd {
			was, _ := f.entry()
			f.ranking, f.of, f.query, f.found, f.Chosen = false, l, name, found, 0
			if f.moved {
				f.Chosen = max(0, slices.IndexFunc(found, func(i int) bool { return l.paths[i] == was.Path }))
			}
			if work := f.waiting; work != nil && f.isSettled(p) {
				f.waiting = nil
				stopWaiting(p)
				return work(p)
			}
			return nil
		})
	}
}

// pathsInUse is where the others are, and then my other open files.
func pathsInUse(p *pane) (paths []string) {
	for _, who := range p.peerCursors.present {
		paths = append(paths, when(who.elsewhere, who.Path))
	}
	for _, b := range slices.Backward(p.ui.buffers) {
		paths = append(paths, when(b != p.buffer, p.ui.pathInTree(b)))
	}
	return paths
}

// withFirst moves some paths to the top of a list of all, and what is held back to its end.
func (l *listing) withFirst(paths []string, all []int) []int {
	var top []int
	isTop := map[int]bool{}
	for _, path := range paths {
		if i, ok := slices.BinarySearch(l.paths, path); ok && !isTop[i] {
			top, isTop[i] = append(top, i), true
		}
	}
	var shared, heldBack []int
	for _, i := range all {
		switch {
		case isTop[i]:
		case l.entries[i].HeldBack != "":
			heldBack = append(heldBack, i)
		default:
			shared = append(shared, i)
		}
	}
	return slices.Concat(top, shared, heldBack)
}

func (f *finder) entry() (session.Entry, bool) {
	if f.Chosen < 0 || f.Chosen >= len(f.found) {
		return session.Entry{}, false
	}
	return f.of.entries[f.found[f.Chosen]], true
}

// whenSettled holds keys back until the list answers what was typed, so that typing ahead chooses the same file.
func (f *finder) whenSettled(p *pane, work outcome) tea.Cmd {
	if f.isSettled(p) {
		return work(p)
	}
	f.waiting = work
	waitOrGiveUp(p, func() {
		f.waiting = nil
		p.ui.sheets.close()
	})
	return nil
}

func (f *finder) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	switch step := panels.StepOf(action, f.Height); {
	case step != 0:
		return f.whenSettled(p, func(*pane) tea.Cmd {
			f.Move(step, len(f.found))
			f.moved = true
			return nil
		})
	case key.Matches(k, enterKey):
		return f.whenSettled(p, f.open)
	case action == "new-file":
		return askToCreate(p, f.Text())
	case action == "rename-file" || action == "remove-file":
		return f.whenSettled(p, func(p *pane) tea.Cmd {
			e, _ := f.entry()
			return fileActions[action](p, e.Path)
		})
	case action == "search-folder":
		return p.do(action)
	}
	return f.typed(p, k)
}

// open takes a name that fits no file as the path of a new one. In a shared folder it asks first.
func (f *finder) open(p *pane) tea.Cmd {
	e, ok := f.entry()
	name, line, column := f.asked()
	switch {
	case ok:
		return p.openInTree(e.Path, func(p *pane) tea.Cmd {
			if line > 0 {
				p.area.GoTo(line, column)
			}
			return nil
		})
	case p.ui.folder != nil:
		return askToCreate(p, name)
	case name == "":
		return nil
	}
	return open(p, f.Text())
}

// typed hands over to the prompt for paths once the text starts like one.
func (f *finder) typed(p *pane, msg tea.Msg) tea.Cmd {
	was := f.Text()
	f.Update(msg)
	text := f.Text()
	f.moved = f.moved && text == was
	first, _, hasSlash := strings.Cut(filepath.ToSlash(text), "/")
	if !filepath.IsAbs(text) && (!hasSlash || !slices.Contains([]string{"", ".", "..", "~"}, first)) {
		return nil
	}
	askToOpen(p)
	if prompt, opened := p.ui.sheets.top().(*pathPrompt); opened {
		return prompt.fill(p, text)
	}
	return nil
}

func (f *finder) lines(p *pane, height int) []line {
	count, note := "", p.Theme.Dim.Of("…")
	if f.of != nil {
		count, note = fmt.Sprintf("%d of %d", len(f.found), len(f.of.entries)), span{}
	}
	switch {
	case f.of != nil && f.of.failure != nil:
		note = p.Theme.Warning.Of(f.of.failure.Error())
	case f.isSettled(p) && len(f.found) == 0 && !p.applies("new-file"):
		note = p.Theme.Warning.Of("no such file")
	case f.isSettled(p) && len(f.found) == 0:
		enter := cmp.Or(when(p.ui.folder != nil, "Enter twice"), "Enter") // a room asks first
		note = p.Theme.Warning.Of(cmp.Or(when(f.query != "", "no such file: "+enter+" starts it"), "no files yet"))
	}
	head := []line{p.Title("Files", count), f.Line(&p.Display, "Open:", note, true)}
	return f.Lines(&p.Display, height, head, len(f.found), func(i int) line { return f.row(p, &p.Display, i) })
}

func (f *finder) row(p *pane, d *panels.Display, i int) line {
	t, e := d.Theme, f.of.entries[f.found[i]]
	var notes []span
	for _, who := range p.peerCursors.present {
		if who.Path == e.Path && len(notes) < 6 {
			notes = append(notes, plain(" "), who.pens(t).Tag.Of(" "+who.Name+" "))
		}
	}
	reason := e.HeldBack
	if d.Canvas.Width(e.Path+reason)+d.Canvas.WidthOf(notes)+8 > d.Canvas.Columns {
		reason = when(reason != "", "held back")
	}
	state := cmp.Or(reason, when(e.Awaited, "yet to arrive"), when(f.of.missed[e.Path], "changed"), when(e.Binary, "binary"))
	notes = append(notes, t.Dim.Of(" "+state+when(state != "", " ")))
	path, dropped := d.Tail(e.Path, d.Canvas.Columns-5-d.Canvas.WidthOf(notes))
	letters, name := rank.Letters(f.query, e.Path), strings.LastIndexByte(e.Path, '/')+1
	spans := panels.InPens(path, func(offset int) pen {
		offset += dropped
		switch {
		case slices.Contains(letters, offset):
			return pen{Attr: screen.Bold | screen.Underline}
		case offset < name:
			return t.Dim
		}
		return pen{}
	})
	return line{Left: append([]span{t.Dim.Of(when(dropped > 0, "…"))}, spans...), Right: notes}
}

func (f *finder) hints(p *pane) []key.Binding {
	hint := func(action keymap.Action, help string) key.Binding {
		return meaning(p.ui.keys.Entry(action).Binding, help)
	}
	hints := []key.Binding{meaning(enterKey, "open"), closeKey}
	if p.applies("new-file") {
		hints = append(hints, hint("new-file", "new"), hint("rename-file", "rename"), hint("remove-file", "remove"))
	}
	return append(hints, key.NewBinding(key.WithHelp("./", "by path")), meaning(scrollKey, "choose"))
}
