package vcs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// gitVersions is how far back a file's committed versions are read.
const gitVersions = "50"

type git struct {
	root   string
	dir    string   // the work tree's own part of the repository; set by signs
	common string   // and the part that all work trees share
	reach  []string // how jj points git at its repository
}

var noHooks = []string{"-c", "core.fsmonitor=false", "-c", "core.hooksPath=" + os.DevNull}

// command switches off all that git would run or fetch for a command that only reads.
func (g *git) command(args ...string) command {
	return g.unguarded(slices.Concat(noHooks, []string{"-c", "protocol.allow=never"}, args)...)
}

// unguarded is for the commands that report on those settings, and run nothing themselves.
func (g *git) unguarded(args ...string) command {
	env := []string{"GIT_OPTIONAL_LOCKS=0", "GIT_NO_LAZY_FETCH=1", "GIT_CEILING_DIRECTORIES=" + filepath.Dir(g.root)}
	return command{dir: g.root, args: slices.Concat([]string{"git"}, g.reach, args), env: env}
}

func (g *git) lines(args ...string) ([]string, error) {
	output, err := g.command(args...).run()
	return records(output, "\n"), err
}

func (g *git) resolve(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(g.root, path)
}

// operations are known by what git keeps while each is under way, as its own prompt knows them.
var operations = [][2]string{{"rebase-merge", "rebase"}, {"rebase-apply", "rebase"}, {"MERGE_HEAD", "merge"}}

func (g *git) signs() (files []string, lock string, err error) {
	dirs, err := g.lines("rev-parse", "--git-dir", "--git-common-dir", "--show-toplevel")
	if err != nil {
		return nil, "", err
	} else if len(dirs) != 3 {
		return nil, "", errors.New("git does not say where its repository is")
	}
	g.dir, g.common = g.resolve(dirs[0]), g.resolve(dirs[1])
	for _, name := range []string{"index", "HEAD", "logs/HEAD", "reftable/tables.list", "rebase-merge", "rebase-apply", "MERGE_HEAD"} {
		files = append(files, filepath.Join(g.dir, name))
	}
	for _, name := range []string{"config", "refs/heads", "reftable/tables.list", "info/exclude", "info/attributes"} {
		files = append(files, filepath.Join(g.common, name))
	}
	return files, filepath.Join(g.dir, "index.lock"), nil
}

// branch returns "" for a detached HEAD.
func (g *git) branch() (string, error) {
	c := g.command("symbolic-ref", "-q", "HEAD")
	c.mayFindNone = true
	ref, err := c.run()
	return strings.TrimPrefix(strings.TrimSpace(ref), "refs/heads/"), err
}

func (g *git) place() (p Place, err error) {
	tips, err := g.lines("for-each-ref", "--format=%(HEAD)%(objectname) %(refname:strip=2)", "refs/heads")
	if err != nil {
		return p, err
	}
	p.related = map[string]string{}
	for _, tip := range tips {
		commit, branch, _ := strings.Cut(tip[1:], " ")
		p.related[branch], p.Branches = commit, append(p.Branches, branch)
		if tip[0] == '*' {
			p.Branch, p.Commit = branch, commit
		}
	}
	if p.Branch == "" { // it has no commit yet, or there is none
		p.Branch, err = g.branch()
		if err != nil {
			return p, err
		}
	}
	p.Name, p.ID = p.Branch, p.Branch
	if p.Branch == "" {
		head, err := g.command("rev-parse", "HEAD").run()
		if err != nil {
			return p, err
		}
		p.Commit = strings.TrimSpace(head)
		p.Name, p.ID = "commit "+Short(p.Commit), "from "+g.switchedTo(p.Commit)
	}
	unmerged, err := g.command("ls-files", "-z", "--unmerged").run()
	for _, entry := range records(unmerged, "\x00") {
		_, path, _ := strings.Cut(entry, "\t")
		p.Conflicts, p.Underway = append(p.Conflicts, path), "git command" // such as a stash's pop
	}
	p.Conflicts = slices.Compact(p.Conflicts)
	for _, operation := range operations {
		if _, err := os.Lstat(filepath.Join(g.dir, operation[0])); err == nil {
			p.Underway = operation[1]
			break
		}
	}
	return p, err
}

// switchedTo returns the commit that the last switch went to. Where git keeps no log of that, it is the present one.
func (g *git) switchedTo(present string) string {
	commits, _ := g.lines("rev-list", "--walk-reflogs", "--grep-reflog=^checkout: ", "-n1", "HEAD", "--")
	if len(commits) == 0 {
		return present
	}
	return commits[0]
}

// continues takes a new branch for a new name of the same work, if it began at the end of the room's branch or is that one renamed.
func (g *git) continues(was, now Place) bool {
	end, remains := now.related[was.Branch]
	switch {
	case now.ID == was.ID || now.Branch == "" && was.Branch == "" && now.Commit == was.Commit:
		return true
	case now.Branch == "" || was.Left || slices.Contains(was.Branches, now.Branch):
		return false
	case remains:
		return g.switchedTo(now.Commit) == end
	case was.Branch == "":
		return g.switchedTo(now.Commit) == was.Commit
	}
	return was.Commit == "" || now.Commit == was.Commit || g.wasRenamed(was.Branch, now.Branch)
}

func (g *git) wasRenamed(from, to string) bool {
	renames, _ := g.lines("log", "--walk-reflogs", "--no-show-signature", "--grep-reflog=^Branch: renamed ", "--format=%gs", "refs/heads/"+to, "--")
	return slices.Contains(renames, "Branch: renamed refs/heads/"+from+" to refs/heads/"+to)
}

func (g *git) files() (*Files, error) {
	files := &Files{Submodules: map[string]string{}}
	if err := g.readSettings(files); err != nil {
		return nil, err
	}
	index, err := g.command("ls-files", "-z", "-v", "--stage").run()
	for _, entry := range records(index, "\x00") { // TAG MODE OBJECT STAGE<tab>PATH
		head, path, _ := strings.Cut(entry, "\t")
		fields := strings.Fields(head)
		if len(fields) != 4 {
			return nil, errors.New("git lists its files in an unknown form")
		}
		files.Tracked = append(files.Tracked, path)
		if tag := fields[0]; tag == "S" || tag != strings.ToUpper(tag) {
			files.Marked = append(files.Marked, path)
		}
		if fields[1] == "160000" {
			files.Submodules[path] = fields[2]
		} else if fields[1] == "100755" && files.Executable != nil {
			files.Executable[path] = true
		}
	}
	return files, err
}

// readSettings finds what git would run, and whether it believes the executable bit.
func (g *git) readSettings(files *Files) error {
	hooks, err := g.unguarded("rev-parse", "--git-path", "hooks").run()
	if err != nil {
		return err
	}
	hooks = g.resolve(strings.TrimSuffix(hooks, "\n"))
	files.Run = append(files.Run, hooks)
	entries, _ := os.ReadDir(hooks) // it need not exist
	for _, entry := range entries {
		if entry.Type()&os.ModeSymlink != 0 {
			files.Run = append(files.Run, filepath.Join(hooks, entry.Name()))
		}
	}
	c := g.unguarded("config", "-z", "--show-origin", "--type=path", "--get-regexp", `^(core\.(filemode|fsmonitor)|include(if\..*)?\.path)$`)
	c.mayFindNone = true
	settings, err := c.run()
	for setting := range slices.Chunk(records(settings, "\x00"), 2) {
		origin := g.resolve(strings.TrimPrefix(setting[0], "file:"))
		switch key, value, _ := strings.Cut(setting[len(setting)-1], "\n"); {
		case key == "core.filemode" && slices.Contains([]string{"false", "no", "off", "0"}, strings.ToLower(value)):
			files.Executable = map[string]bool{}
		case key == "core.filemode":
			files.Executable = nil
		case value == "":
		case key == "core.fsmonitor" || filepath.IsAbs(value):
			files.Run = append(files.Run, g.resolve(value))
		default: // more settings, which can name any program
			files.Run = append(files.Run, filepath.Join(filepath.Dir(origin), value))
		}
	}
	for _, path := range files.Run {
		if real, err := filepath.EvalSymlinks(path); err == nil && real != path {
			files.Run = append(files.Run, real)
		}
	}
	return err
}

// about gives git some paths, each after "./" so that none is read as a pattern.
func (g *git) about(paths []string, args ...string) ([]string, error) {
	c := g.command(args...)
	c.input, c.mayFindNone = []byte("./"+strings.Join(paths, "\x00./")+"\x00"), true
	output, err := c.run()
	answers := records(output, "\x00")
	for i, answer := range answers {
		answers[i] = strings.TrimPrefix(answer, "./")
	}
	return answers, err
}

func (g *git) ignored(paths []string) ([]string, error) {
	return g.about(paths, "check-ignore", "--no-index", "-z", "--stdin")
}

func (g *git) filtered(paths []string) ([]string, error) { return g.withFilter(paths, "lfs") }

// withFilter returns those of some paths that have a filter, but for some harmless ones.
func (g *git) withFilter(paths []string, harmless ...string) (filtered []string, err error) {
	answers, err := g.about(paths, "check-attr", "-z", "--stdin", "filter")
	for answer := range slices.Chunk(answers, 3) { // PATH, "filter", VALUE
		if !slices.Contains(append(harmless, "unspecified", "unset"), answer[len(answer)-1]) {
			filtered = append(filtered, answer[0])
		}
	}
	return filtered, err
}

// committed counts the commits that a rebase has yet to play again.
func (g *git) committed(path string, at Place) ([][]byte, error) {
	if at.Underway == "rebase" {
		return g.versions(path, "HEAD", "ORIG_HEAD")
	}
	return g.versions(path, "HEAD")
}

func (g *git) versions(path string, tips ...string) (versions [][]byte, err error) {
	args := slices.Concat([]string{"rev-list", "--full-history", "--ignore-missing", "-n", gitVersions}, tips, []string{"--", ":(literal)" + path})
	commits, err := g.lines(args...)
	if len(commits) == 0 || strings.Contains(path, "\n") {
		return nil, err
	}
	c := g.command("cat-file", "--batch=%(objecttype) %(objectsize)")
	c.input = []byte(strings.Join(commits, ":"+path+"\n") + ":" + path + "\n")
	output, err := c.run()
	for output != "" {
		var head string
		head, output, _ = strings.Cut(output, "\n")
		kind, digits, _ := strings.Cut(head, " ")
		size, err := strconv.Atoi(digits)
		if err != nil || size >= len(output) { // that commit removed the file
			continue
		}
		if kind == "blob" {
			versions = append(versions, []byte(output[:size]))
		}
		output = output[size+1:]
	}
	return versions, err
}

// stores goes by all of git's objects, so it also knows what a stash or an old commit has.
func (g *git) stores(_ string, content []byte) (bool, error) {
	hash := g.command("hash-object", "--no-filters", "--stdin")
	hash.input = content
	id, err := hash.run()
	if err != nil {
		return false, err
	}
	find := g.command("cat-file", "--batch-check=%(objecttype)")
	find.input = []byte(id)
	kind, err := find.run()
	return kind == "blob\n", err
}

// wroteBetween goes by the time that the index has for the file, which git notes whenever it writes one.
func (g *git) wroteBetween(path string, after, before time.Time) bool {
	entry, _ := g.command("ls-files", "-z", "--debug", "--", ":(literal)"+path).run() // none if it is not tracked
	_, details, _ := strings.Cut(entry, "\x00")
	_, modified, _ := strings.Cut(details, "mtime: ")
	var seconds, nanoseconds int64
	_, err := fmt.Sscanf(modified, "%d:%d", &seconds, &nanoseconds)
	noted := time.Unix(seconds, nanoseconds)
	return err == nil && noted.After(after) && !noted.After(before)
}
