package ui

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// workspace is the folder whose files the editor can find and search. Beside a room of one text there is none.
type workspace struct {
	tree   session.Tree
	folder session.Folder // the tree, if it is shared
	// home stands in a pane when no file does. It is nil if the editor was started
	// on files, and among the buffers only while a pane shows it.
	home *buffer

	lastListing *listing // to show until a fresh one comes
	lastSearch  *folderSearch
}

// enter takes a folder, if there is one, and starts at home if no document is open.
func (m *model) enter(tree session.Tree, empty bool) {
	m.tree = tree
	m.folder, _ = m.tree.(session.Folder)
	if empty || m.folder != nil {
		m.home = m.newHome(m.tree)
	}
	if empty {
		m.buffers = append(m.buffers, m.home)
	}
}

// pathInTree is where a buffer's file is in the tree, or "" if it is not there.
func (m *model) pathInTree(b *buffer) string {
	if b.room != nil || b == m.home || b.status.File == "" || m.tree.Root() == "" {
		return b.status.Path
	}
	root, _ := filepath.Abs(m.tree.Root())
	file, _ := filepath.Abs(b.status.File)
	path, err := filepath.Rel(root, file)
	return when(err == nil && filepath.IsLocal(path), filepath.ToSlash(path))
}

// bufferAt is the open buffer of a path in the tree, or nil.
func (m *model) bufferAt(path string) *buffer {
	if i := slices.IndexFunc(m.buffers, func(b *buffer) bool { return m.pathInTree(b) == path }); i >= 0 {
		return m.buffers[i]
	}
	return nil
}

// texts reads the tree's files from any goroutine. What is typed in a lone file counts, saved or not.
type texts struct {
	tree session.Tree
	lone map[string]session.Session
}

func (m *model) texts() texts {
	t := texts{m.tree, map[string]session.Session{}}
	for _, b := range m.buffers {
		if path := m.pathInTree(b); path != "" && b.room == nil {
			t.lone[path] = b.session
		}
	}
	return t
}

func (t texts) of(path string) (string, error) {
	if s := t.lone[path]; s != nil {
		return textOf(s), nil
	}
	return t.tree.Text(path)
}

// list adds the open files that the tree does not know, such as one that has yet to be saved.
func (t texts) list(ctx context.Context) ([]session.Entry, error) {
	entries, err := t.tree.List(ctx)
	for path := range t.lone {
		at, known := slices.BinarySearchFunc(entries, path, func(e session.Entry, path string) int { return cmp.Compare(e.Path, path) })
		if !known {
			entries = slices.Insert(entries, at, session.Entry{Path: path})
		}
	}
	return entries, err
}
