package ui

import (
	"cmp"
	"image"
	"path"
	"slices"
	"strings"
	"time"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	treeColumns = 28
	// treeRest lies between two listings of a folder that is not shared, since nothing tells of its changes.
	treeRest = 3 * time.Second
)

// fileTree is the folder's files beside the text, with who is in which, and which have changed.
type fileTree struct {
	inert
	panels.List
	shown    bool
	unfolded map[string]bool
	rows     []treeEntry
	current  string // the file that has the keys, which the tree unfolds to
	top      int    // the row of the screen at which rows start

	of              listing
	children        map[string][]treeEntry // by folder, with "." for the top: folders first
	listing, listed bool
	revision        uint64 // the Status.Listing that was last asked about
}

type treeEntry struct {
	path              string
	isFolder, private bool
}

// toggleFileTree shows the tree and gives it the keys, or hides it if it has them.
func toggleFileTree(p *pane) {
	t := featureOf[*fileTree](p.ui)
	t.shown = !p.ui.hasKeys(t)
	if t.shown {
		t.current, t.listed = "", false
		p.ui.giveKeysTo(t)
	}
}

func (t *fileTree) look(p *pane) tea.Cmd {
	if !t.shown || !p.hasKeys() {
		return nil
	}
	if current := p.ui.pathInTree(p.buffer); current != t.current && t.children != nil {
		for dir := path.Dir(current); dir != "." && dir != "/"; dir = path.Dir(dir) {
			t.unfolded[dir] = true
		}
		t.current = current
		t.layOut(current)
	}
	revision, rest := uint64(0), treeRest
	if p.ui.folder != nil {
		revision, rest = max(p.status.Listing, p.ui.home.status.Listing), listingRest
	}
	if t.listing || t.listed && revision == t.revision {
		return nil
	}
	t.listing, t.revision = true, revision
	ctx, texts, folder := p.ui.ctx, p.ui.texts(), p.ui.folder
	return func() tea.Msg {
		l := texts.listing(ctx, folder)
		children := byFolder(l.entries)
		rest = max(rest, listingShare*l.took)
		return forScreen(func(*pane) tea.Cmd {
			t.of, t.children, t.listed = *l, children, folder != nil
			t.layOut(t.chosen().path)
			return tea.Tick(rest, func(time.Time) tea.Msg { return forScreen(func(*pane) tea.Cmd { t.listing = false; return nil }) })
		})
	}
}

func byFolder(entries []session.Entry) map[string][]treeEntry {
	children, known := map[string][]treeEntry{}, map[string]bool{".": true, "/": true}
	for _, e := range entries {
		entry := treeEntry{path: path.Clean(e.Path), private: e.HeldBack != ""}
		for ; !known[entry.path]; entry = (treeEntry{path: path.Dir(entry.path), isFolder: true}) {
			known[entry.path] = true
			children[path.Dir(entry.path)] = append(children[path.Dir(entry.path)], entry)
		}
	}
	rank := map[bool]int{false: 1}
	for _, list := range children {
		slices.SortFunc(list, func(a, b treeEntry) int {
			return cmp.Or(rank[a.isFolder]-rank[b.isFolder], cmp.Compare(a.path, b.path))
		})
	}
	return children
}

// layOut lists what is unfolded, and chooses a path if it is there.
func (t *fileTree) layOut(choose string) {
	t.rows = t.rows[:0]
	var add func(dir string)
	add = func(dir string) {
		for _, e := range t.children[dir] {
			if e.path == choose {
				t.Chosen = len(t.rows)
			}
			t.rows = append(t.rows, e)
			if t.unfolded[e.path] {
				add(e.path)
			}
		}
	}
	add(".")
	t.Move(0, len(t.rows))
}

func (t *fileTree) chosen() treeEntry {
	if t.Chosen >= len(t.rows) {
		return treeEntry{}
	}
	return t.rows[t.Chosen]
}

func (t *fileTree) size(*pane) (columns, rows int) {
	if t.shown {
		return treeColumns, 0
	}
	return 0, 0
}

// rowFor is the row that stands for a file: its own, or that of the outermost folded folder around it.
func (t *fileTree) rowFor(file string) string {
	for dir := path.Dir(file); dir != "." && dir != "/"; dir = path.Dir(dir) {
		if !t.unfolded[dir] {
			file = dir
		}
	}
	return file
}

// changeMarks has a letter for each row whose file differs from the commit, a dot for what changed while I was away, and a star for what is not saved.
func (t *fileTree) changeMarks(p *pane) map[string]span {
	marks, pens := map[string]span{}, p.Theme
	mark := func(file string, s span) {
		if row := t.rowFor(file); row == file {
			marks[row] = s
		} else {
			marks[row] = pens.Warning.Of("•")
		}
	}
	letters := [...]span{session.Edited: pens.Warning.Of("M"), session.Created: pens.Good.Of("A"), session.Renamed: pens.Warning.Of("R"), session.Removed: pens.Failure.Of("D")}
	for file := range t.of.missed {
		mark(file, pens.Warning.Of("•"))
	}
	for file, kind := range p.ui.changedFiles() {
		mark(file, letters[kind])
	}
	for _, b := range p.ui.buffers {
		if b.status.Unsaved {
			mark(p.ui.pathInTree(b), pens.Warning.Of("*"))
		}
	}
	return marks
}

func (t *fileTree) lines(p *pane, box image.Rectangle) ([]line, *tea.Cursor) {
	inside, focused := p.Narrowed(box.Dx()), p.ui.hasKeys(t)
	lines := []line{inside.Title("Files", "")}
	if t.of.failure != nil {
		lines = append(lines, inside.Paragraph(p.Theme.Warning.Of(t.of.failure.Error()), 2)...)
	}
	t.top = box.Min.Y + len(lines)
	marks, people := t.changeMarks(p), map[string][]session.Peer{}
	for _, peer := range peersOf(p) {
		if peer.Path != "" {
			people[t.rowFor(peer.Path)] = append(people[t.rowFor(peer.Path)], peer)
		}
	}
	t.Include(t.Chosen, box.Max.Y-t.top)
	from, to := t.Fit(len(t.rows), box.Max.Y-t.top)
	for i, e := range t.rows[from:to] {
		row := line{Right: append(tagsOf(p, people[e.path]), cmp.Or(marks[e.path], plain(" ")))}
		name, sign := plain(path.Base(e.path)), "  "
		switch {
		case e.private:
			name.Pen = p.Theme.Dim
		case e.path == t.current:
			name.Pen = theme.Bold
		}
		if e.isFolder {
			name.Text, sign = name.Text+"/", map[bool]string{false: "▸ ", true: "▾ "}[t.unfolded[e.path]]
		}
		indent := strings.Repeat(" ", min(strings.Count(e.path, "/"), box.Dx()/4)) + sign
		name.Text = p.Canvas.Shorten(name.Text, max(1, box.Dx()-p.Canvas.Width(indent)-p.Canvas.WidthOf(row.Right)-1))
		row.Left = []span{p.Theme.Dim.Of(indent), name}
		if focused && from+i == t.Chosen {
			row.Fill, row.Left[0].Pen, row.Left[1].Pen = p.Theme.Selection, pen{}, pen{}
		}
		lines = append(lines, row)
	}
	return lines, nil
}

// tagsOf names one or two people, and gives more an initial each.
func tagsOf(p *pane, peers []session.Peer) (tags []span) {
	const most = 6
	for _, peer := range peers[:min(len(peers), most)] {
		name := shortName(peer.Name)
		name = name[:max(p.Canvas.First(name, 0).Bytes, p.Canvas.Fit(name, 8/len(peers)))]
		tags = append(tags, p.Theme.Person(p.ui.colours.ofPeer(peer.ID)).Tag.Of(name), plain(when(len(peers) <= 2, " ")))
	}
	return append(tags, plain(when(len(peers) > most, "+")))
}

func (t *fileTree) perform(p *pane, action keymap.Action) (tea.Cmd, bool) {
	switch e, step := t.chosen(), panels.StepOf(action, t.Height-1); {
	case step != 0:
		t.Move(step, len(t.rows))
	case action == "line-start" || action == "text-start":
		t.Chosen = 0
	case action == "line-end" || action == "text-end":
		t.Move(len(t.rows), len(t.rows))
	case action == "cancel":
		p.ui.giveKeysTo(nil)
	case action == "left" && !t.unfolded[e.path]:
		t.layOut(path.Dir(e.path))
	case action == "left" || action == "newline" || action == "right" && !t.unfolded[e.path]:
		return t.enter(p), true
	case action != "right":
		return nil, false
	}
	return nil, true
}

// enter opens the chosen file, or folds or unfolds the chosen folder.
func (t *fileTree) enter(p *pane) tea.Cmd {
	e := t.chosen()
	if e.path != "" && !e.isFolder {
		return p.openInTree(e.path, nil)
	}
	t.unfolded[e.path] = !t.unfolded[e.path]
	t.layOut(e.path)
	return nil
}

func (t *fileTree) mouse(p *pane, msg tea.MouseMsg) tea.Cmd {
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseWheelMsg:
		t.Top += wheelStep(at) * wheelRows
		from, to := t.Fit(len(t.rows), t.Height)
		t.Chosen = clamp(t.Chosen, from, to-1)
	case tea.MouseClickMsg:
		if row := t.Top + at.Y - t.top; at.Y >= t.top && row < len(t.rows) {
			t.Chosen = row
			return t.enter(p)
		}
	}
	return nil
}

func (*fileTree) hints(p *pane) []key.Binding {
	return []key.Binding{
		meaning(enterKey, "open"), meaning(closeKey, "to the text"), meaning(p.ui.keys.Entry("file-tree").Binding, "hide"),
		meaning(scrollKey, "choose"), key.NewBinding(key.WithKeys("left", "right"), key.WithHelp("←→", "fold")),
	}
}
