package vcs

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// hgVersions is how far back a file's committed versions are read. Each takes a run.
const hgVersions = "8"

type hg struct{ root string }

// ask skips the repository's own settings, which can name hooks and extensions.
func (h *hg) ask(args ...string) (string, error) {
	env := []string{"HGPLAIN=1", "HGRCSKIPREPO=1", "HGENCODING=utf-8"}
	return command{dir: h.root, args: append([]string{"hg"}, args...), env: env, mayFindNone: true}.run()
}

func (h *hg) signs() (files []string, lock string, _ error) {
	for _, name := range []string{".hg/dirstate", ".hg/branch", ".hg/bookmarks.current", ".hg/merge", ".hg/rebasestate", ".hgignore"} {
		files = append(files, filepath.Join(h.root, name))
	}
	return files, filepath.Join(h.root, ".hg/wlock"), nil
}

// place goes by the active bookmark, or else by the named branch.
func (h *hg) place() (p Place, err error) {
	const template = `{p1node}\n{p2rev}\n{if(activebookmark, activebookmark, branch)}\n` +
		`{revset("head()") % "{branch}\t"}{revset("bookmark()") % "{bookmarks % '{bookmark}\t'}"}\n`
	output, err := h.ask("log", "-r", "wdir()", "-T", template)
	fields := records(output, "\n")
	if err != nil {
		return p, err
	} else if len(fields) != 4 {
		return p, errors.New("hg describes its working copy in an unknown form")
	}
	p.Commit, p.Branch, p.ID = fields[0], fields[2], fields[2]
	p.Name, p.Branches = p.Branch+" at "+Short(p.Commit), slices.Sorted(slices.Values(records(fields[3], "\t")))
	if fields[1] != "-1" {
		p.Underway = "merge"
	}
	if _, err := os.Lstat(filepath.Join(h.root, ".hg/rebasestate")); err == nil {
		p.Underway = "rebase"
	}
	if _, err := os.Lstat(filepath.Join(h.root, ".hg/merge")); err != nil {
		return p, nil
	}
	unresolved, err := h.ask("resolve", "--list", "-T", `{ifeq(mergestatus, "U", "{path}\0")}`)
	p.Conflicts = records(unresolved, "\x00")
	if len(p.Conflicts) > 0 && p.Underway == "" {
		p.Underway = "merge"
	}
	return p, err
}

// continues takes a new branch or bookmark for a new name of the same work, and another head of one branch for other work.
func (h *hg) continues(was, now Place) bool {
	if now.ID != was.ID && (was.Left || slices.Contains(was.Branches, now.Branch)) {
		return false
	}
	if now.Commit == was.Commit {
		return true
	}
	leftBehind, err := h.ask("log", "-r", "present(id('"+was.Commit+"')) and not (obsolete() or null or ::.)", "-T", "{node}")
	return err == nil && leftBehind == ""
}

func (h *hg) files() (*Files, error) {
	list, err := h.ask("files", "-T", `{path}\0`)
	return &Files{Tracked: slices.Sorted(slices.Values(records(list, "\x00")))}, err
}

func (h *hg) ignored(paths []string) (ignored []string, _ error) {
	const longestCommand = 16 << 10 // half of what Windows allows
	for len(paths) > 0 {
		args, size := []string{"debugignore", "--"}, 0
		for ; len(paths) > 0 && size < longestCommand; paths = paths[1:] {
			args, size = append(args, "path:"+paths[0]), size+len(paths[0])+8
		}
		output, err := h.ask(args...)
		if err != nil {
			return nil, err
		}
		for _, line := range records(output, "\n") {
			if path, _, found := strings.Cut(line, " is ignored"); found && slices.Contains(args, "path:"+filepath.ToSlash(path)) {
				ignored = append(ignored, filepath.ToSlash(path))
			}
		}
	}
	return ignored, nil
}

func (*hg) filtered([]string) ([]string, error) { return nil, nil }

func (h *hg) committed(path string, _ Place) (versions [][]byte, _ error) {
	nodes, err := h.ask("log", "-r", "reverse(::.)", "-l", hgVersions, "-T", `{node}\n`, "--", "path:"+path)
	for _, node := range records(nodes, "\n") {
		content, err := h.ask("cat", "-r", node, "--", "path:"+path)
		if err != nil {
			return versions, err
		}
		versions = append(versions, []byte(content))
	}
	return versions, err
}

func (h *hg) stores(path string, content []byte) (bool, error) {
	versions, err := h.committed(path, Place{})
	return slices.ContainsFunc(versions, func(version []byte) bool { return bytes.Equal(version, content) }), err
}

// wroteBetween counts whatever hg has done, since it notes no time for a file that it has just written.
func (*hg) wroteBetween(string, time.Time, time.Time) bool { return true }
