package vcs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// Fetch asks the branch's own remote for news, or every remote if it has none. It never asks for a password.
func (v *View) Fetch(ctx context.Context) error {
	g, isGit := v.Repo.tool.(*git)
	if !isGit {
		return errOnlyGit
	}
	from := []string{"--all"}
	if remote, _ := g.upstream(v.Branch); remote != "" {
		from = []string{"--", remote}
	}
	c := g.unguarded(slices.Concat(noHooks, []string{"-c", "gc.auto=0", "-c", "maintenance.auto=false", "fetch", "--quiet", "--no-recurse-submodules"}, from)...)
	c.ctx, c.env = ctx, append(c.env, "GIT_TERMINAL_PROMPT=0")
	_, err := c.run()
	return err
}

// RemoteHas reports whether a commit is on a remote's copy of the present branch, as that was last fetched.
func (v *View) RemoteHas(commit string) bool {
	g, isGit := v.Repo.tool.(*git)
	return isGit && IsCommit(commit) && slices.ContainsFunc(g.remoteRefs(v.Branch), func(ref string) bool { return g.contains(ref, commit) })
}

// Precedes reports whether one commit is in the history of another.
func (v *View) Precedes(commit, later string) bool {
	g, isGit := v.Repo.tool.(*git)
	return isGit && IsCommit(commit) && IsCommit(later) && g.contains(later, commit)
}

// Advanced is what Advance did to the files. Deferred are the submodules, and the files that only a filter can write.
type Advanced struct{ Updated, Deferred []string }

// entry is a file in a commit or in the index, as "MODE OBJECT". It is "" for none.
type entry string

func entryOf(mode, object string) entry {
	if strings.Trim(mode, "0") == "" {
		return ""
	}
	return entry(mode + " " + object)
}

type change struct {
	path      string
	old, next entry
}

// Advance moves the present branch forwards to a commit. It refuses, with nothing changed, if that would drop a
// commit, something staged, or a change to a file that it is to update. If it is cut short, a second run ends it.
// The index follows the commit for every file, also for those that it is to keep as they are on disk.
func (v *View) Advance(commit string, keep func(path string) bool) (done Advanced, err error) {
	g, isGit := v.Repo.tool.(*git)
	switch {
	case !isGit:
		return done, errOnlyGit
	case v.Branch == "" || v.Commit == "" || v.Underway != "":
		return done, errors.New("you are not on a branch that has a commit")
	case !v.Precedes(v.Commit, commit):
		return done, errors.New("your branch has commits of its own: join the two with `git pull`")
	}
	changes, err := g.changes("diff-tree", "-r", v.Commit, commit)
	if err != nil {
		return done, err
	}
	if err := g.checkStaged(v.Commit, changes); err != nil {
		return done, err
	}
	updated, kept, deferred, err := v.sort(g, commit, changes, keep)
	if err == nil && len(updated) > 0 {
		err = g.checkOut(v.Commit, updated)
	}
	if err == nil {
		err = g.setEntries(slices.Concat(kept, deferred), nil)
	}
	if err == nil {
		_, err = g.command("update-ref", "-m", "esbt-edit catch-up: Fast-forward", "refs/heads/"+v.Branch, commit, v.Commit).run()
	}
	return Advanced{pathsOf(updated), pathsOf(deferred)}, err
}

func pathsOf(changes []change) (paths []string) {
	for _, c := range changes {
		paths = append(paths, c.path)
	}
	return paths
}

func (g *git) changes(how string, args ...string) (changes []change, err error) {
	output, err := g.command(append([]string{how, "-z", "--raw", "--no-abbrev", "--no-renames", "--ignore-submodules=none"}, args...)...).run()
	for record := range slices.Chunk(records(output, "\x00"), 2) { // :MODE MODE OBJECT OBJECT LETTER, PATH
		fields := strings.Fields(strings.TrimPrefix(record[0], ":"))
		if len(fields) != 5 || len(record) != 2 {
			return nil, errors.New("git lists changes in an unknown form")
		}
		changes = append(changes, change{record[1], entryOf(fields[0], fields[2]), entryOf(fields[1], fields[3])})
	}
	return changes, err
}

// checkStaged refuses changes that would displace something that only the index has.
func (g *git) checkStaged(head string, changes []change) error {
	staged, err := g.changes("diff-index", "--cached", "--ita-invisible-in-index", head)
	var clashes []string
	for _, s := range staged {
		if slices.ContainsFunc(changes, func(c change) bool {
			return c.path == s.path && c.next != s.next || c.next != "" && s.next != "" && (isUnder(c.path, s.path) || isUnder(s.path, c.path))
		}) {
			clashes = append(clashes, s.path)
		}
	}
	if len(clashes) > 0 {
		return fmt.Errorf("you have staged another version of %s: commit it, or unstage it with `git restore --staged`", noun.Some(clashes))
	}
	return err
}

func isUnder(path, folder string) bool { return strings.HasPrefix(path, folder+"/") }

// sort decides what happens to each file. It guards what git itself would not: an ignored file, and a file's mark.
func (v *View) sort(g *git, commit string, changes []change, keep func(string) bool) (updated, kept, deferred []change, err error) {
	files, err := v.Files()
	if err != nil {
		return nil, nil, nil, err
	}
	var others []change
	for _, c := range changes {
		_, marked := slices.BinarySearch(files.Marked, c.path)
		switch _, missing := os.Lstat(filepath.Join(g.root, c.path)); {
		case marked && missing == nil:
			return nil, nil, nil, fmt.Errorf("it changes %s, which you have told git not to look at: use `git pull`", c.path)
		case marked: // outside a sparse checkout, where git keeps it
			updated = append(updated, c)
		case keep(c.path):
			kept = append(kept, c)
		default:
			others = append(others, c)
		}
	}
	if len(others) == 0 {
		return updated, kept, nil, nil
	}
	filtered, err := g.withFilter(pathsOf(others))
	if err != nil {
		return nil, nil, nil, err
	}
	for _, c := range others {
		info, missing := os.Lstat(filepath.Join(g.root, c.path))
		isAbsent := errors.Is(missing, fs.ErrNotExist)
		switch {
		case c.next == "" && isAbsent, missing == nil && info.Mode().IsRegular() && info.Size() <= maxContent && g.holds(commit, c.path):
			kept = append(kept, c)
		case slices.Contains(filtered, c.path) || strings.HasPrefix(string(c.next), "160000"):
			deferred = append(deferred, c)
		case c.old == "" && !isAbsent:
			return nil, nil, nil, fmt.Errorf("it adds %s, and you have a file of your own there: move that away", c.path)
		default:
			updated = append(updated, c)
		}
	}
	return updated, kept, deferred, nil
}

// holds reports whether a file has the bytes that a commit has for it.
func (g *git) holds(commit, path string) bool {
	id, err := g.command("hash-object", "--no-filters", "--", path).run()
	wanted, _ := g.command("rev-parse", "--quiet", "--verify", commit+":"+path).run() // none if it lacks the file
	return err == nil && id == wanted
}

// checkOut has git itself write some files, so that it refuses to overwrite a change. It goes to a tree that differs from the head in those alone.
func (g *git) checkOut(head string, changes []change) error {
	dir, err := os.MkdirTemp("", "esbt-edit-index-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	scratch := []string{"GIT_INDEX_FILE=" + filepath.Join(dir, "index")}
	if _, err := g.write(scratch, nil, "-c", "core.splitIndex=false", "read-tree", head); err != nil {
		return err
	}
	if err := g.setEntries(changes, scratch); err != nil {
		return err
	}
	tree, err := g.write(scratch, nil, "write-tree")
	if err != nil {
		return err
	}
	if _, err := g.write(nil, nil, "update-index", "-q", "--ignore-submodules", "--refresh"); err != nil {
		return err
	}
	if _, err := g.write(nil, nil, "read-tree", "-m", "-u", "--no-recurse-submodules", head, strings.TrimSpace(tree)); err != nil {
		return fmt.Errorf("it changes a file that the room lacks and that you may have changed too: %w", err)
	}
	return nil
}

// setEntries gives the index each change's next entry. Removals go first, since they may make way.
func (g *git) setEntries(changes []change, env []string) error {
	var removed, added []byte
	for _, c := range changes {
		if _, object, _ := strings.Cut(string(c.old), " "); c.next == "" {
			removed = fmt.Appendf(removed, "0 %s\t%s\x00", object, c.path)
		} else {
			added = fmt.Appendf(added, "%s\t%s\x00", c.next, c.path)
		}
	}
	_, err := g.write(env, append(removed, added...), "update-index", "-z", "--index-info")
	return err
}

// write runs a command that writes an index, for which git may read any file.
func (g *git) write(env []string, input []byte, args ...string) (string, error) {
	c, err := g.unfiltered(args...)
	if err != nil {
		return "", err
	}
	c.env, c.input = append(c.env, env...), input
	return c.run()
}
