package vcs

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// maxContent is the most bytes of one file that are read from a commit.
const maxContent = 16 << 20

var errOnlyGit = errors.New("that needs a git repository")

// InCommit returns the bytes that the present commit has for some paths. It leaves out those that it lacks,
// and has nil for one that is too large. With git it does not wait, so it works within a hook.
func (r *Repo) InCommit(paths []string) (map[string][]byte, error) {
	if g, isGit := r.tool.(*git); isGit {
		return g.contents("HEAD:", paths, nil)
	}
	view, err := r.Look()
	if err != nil {
		return nil, err
	}
	files, err := view.Files()
	contents := map[string][]byte{}
	for _, path := range paths {
		if _, tracked := slices.BinarySearch(files.Tracked, path); !tracked {
			continue
		}
		if versions := view.Committed(path); len(versions) > 0 {
			contents[path] = versions[0]
		}
	}
	return contents, err
}

// Staged is InCommit for what git is about to commit. Within a hook that is the index which git names to it.
func (r *Repo) Staged(paths []string) (map[string][]byte, error) {
	g, isGit := r.tool.(*git)
	if !isGit {
		return nil, errOnlyGit
	}
	index := os.Getenv("GIT_INDEX_FILE")
	if index == "" {
		return g.contents(":0:", paths, nil)
	}
	index, err := filepath.Abs(index)
	if err != nil {
		return nil, err
	}
	return g.contents(":0:", paths, []string{"GIT_INDEX_FILE=" + index})
}

func (g *git) contents(prefix string, paths, env []string) (map[string][]byte, error) {
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return strings.ContainsAny(path, "\r\n") })
	contents := map[string][]byte{}
	if len(paths) == 0 {
		return contents, nil
	}
	find := g.command("cat-file", "--batch-check=%(objecttype) %(objectsize) %(objectname)")
	find.env, find.input = append(find.env, env...), []byte(prefix+strings.Join(paths, "\n"+prefix)+"\n")
	found, err := find.run()
	if err != nil {
		return nil, err
	}
	read := g.command("cat-file", "--batch=%(objectsize)")
	var wanted []string
	for i, answer := range records(found, "\n") {
		if fields := strings.Fields(answer); len(fields) == 3 && fields[0] == "blob" && i < len(paths) {
			contents[paths[i]] = nil
			if size, err := strconv.Atoi(fields[1]); err == nil && size <= maxContent {
				wanted, read.input = append(wanted, paths[i]), append(read.input, fields[2]+"\n"...)
			}
		}
	}
	if len(wanted) == 0 {
		return contents, nil
	}
	output, err := read.run()
	if err != nil {
		return nil, err
	}
	for _, path := range wanted {
		digits, rest, _ := strings.Cut(output, "\n")
		size, err := strconv.Atoi(digits)
		if err != nil || size >= len(rest) {
			return nil, errors.New("git prints its files in an unknown form")
		}
		contents[path], output = append([]byte{}, rest[:size]...), rest[size+1:]
	}
	return contents, nil
}

// unfiltered is command for one that reads or writes the work tree. It switches off each filter.
func (g *git) unfiltered(args ...string) (command, error) {
	list := g.command("config", "-z", "--name-only", "--get-regexp", `^filter\..*\.(clean|smudge|process|required)$`)
	list.mayFindNone = true
	keys, err := list.run()
	var off []string
	for _, key := range records(keys, "\x00") {
		if strings.Contains(key, "=") {
			err = errors.New("git has a filter whose name holds a =, which cannot be switched off")
		}
		off = append(off, "-c", key+"=")
	}
	return g.command(append(off, args...)...), err
}

// Differing lists the files that differ from the present commit, each with git's letter: 'A' for added, 'D' for deleted, or 'M'.
func (r *Repo) Differing() (map[string]byte, error) {
	g, isGit := r.tool.(*git)
	if !isGit {
		return nil, errOnlyGit
	}
	status, err := g.unfiltered("status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=all")
	if err != nil {
		return nil, err
	}
	output, err := status.run()
	letters := map[string]byte{}
	for _, entry := range records(output, "\x00") {
		switch state, path := entry[:min(2, len(entry))], entry[min(3, len(entry)):]; {
		case strings.Contains(state, "D"):
			letters[path] = 'D'
		case strings.ContainsAny(state, "A?"):
			letters[path] = 'A'
		default:
			letters[path] = 'M'
		}
	}
	return letters, err
}
