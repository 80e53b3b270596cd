package vcs

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// jj keeps its commits in a git repository, so git answers what jj has no command for.
type jj struct{ git }

// ask leaves the working copy alone. Any other run of jj would commit it.
func (j *jj) ask(args ...string) (string, error) {
	return command{dir: j.root, args: append([]string{"jj", "--ignore-working-copy", "--no-pager", "--color=never", "--quiet"}, args...)}.run()
}

func (j *jj) signs() (files []string, lock string, err error) {
	dir, err := j.ask("git", "root")
	if err != nil {
		return nil, "", err
	}
	j.dir = strings.TrimSuffix(dir, "\n")
	j.reach = []string{"--git-dir=" + j.dir, "--work-tree=" + j.root}
	for _, name := range []string{".jj/working_copy/checkout", ".jj/working_copy/tree_state", ".jj/repo/op_heads/heads", ".git/HEAD", ".git/index"} {
		files = append(files, filepath.Join(j.root, name))
	}
	return files, filepath.Join(j.root, ".jj/working_copy/working_copy.lock"), nil
}

// place names the working copy's change. Its Commit is the changes that this stands on, and related has the latest before those.
func (j *jj) place() (p Place, err error) {
	const template = `separate("\t", change_id, current_working_copy, conflict, "^" ++ parents.map(|p| p.change_id()).join(" "), "^" ++ local_bookmarks.map(|b| b.name()).join(" ")) ++ "\n"`
	log, err := j.ask("log", "--no-graph", "-r", "::@", "-n", "50", "-T", template)
	if err != nil {
		return p, err
	}
	p.related = map[string]string{}
	bookmark := ""
	for _, line := range records(log, "\n") {
		fields := strings.Split(line, "\t")
		if len(fields) != 5 {
			return p, errors.New("jj lists its changes in an unknown form")
		}
		p.related[fields[0]] = fields[0]
		if fields[1] == "true" {
			p.ID, p.Commit = fields[0], fields[3][1:]
			if fields[2] == "true" {
				p.Underway, p.Conflicts = "merge", j.conflicts()
			}
		}
		if bookmark == "" && fields[4] != "^" {
			bookmark = " on " + fields[4][1:]
		}
	}
	p.Name = "change " + Short(p.ID) + bookmark
	if _, err := os.Lstat(filepath.Join(j.root, ".git")); err == nil { // people run git there too
		p.Branch, err = j.branch()
		if err != nil {
			return p, err
		}
	}
	return p, nil
}

func (j *jj) conflicts() []string {
	list, _ := j.ask("file", "list", "-T", `if(conflict, path ++ "\0")`) // it is still under way without them
	return records(list, "\x00")
}

func (*jj) continues(was, now Place) bool {
	switchedByGit := now.Branch != "" && now.Branch != was.Branch
	return !switchedByGit && (now.related[was.ID] != "" || now.Commit == was.Commit)
}

// files counts only what is committed: jj takes every new file into the working copy's change by itself.
func (j *jj) files() (*Files, error) {
	files := &Files{}
	if err := j.readSettings(files); err != nil {
		return nil, err
	}
	list, err := j.ask("file", "list", "-r", "latest(@-)", "-T", `path ++ "\0"`)
	files.Tracked = records(list, "\x00")
	slices.Sort(files.Tracked)
	return files, err
}

func (j *jj) committed(path string, _ Place) ([][]byte, error) {
	parents, err := j.ask("log", "--no-graph", "-r", "@- ~ root()", "-T", `commit_id ++ "\n"`)
	if parents == "" {
		return nil, err
	}
	return j.versions(path, records(parents, "\n")...)
}

// wroteBetween goes by jj's latest record of the files. It has every change that the file had then.
func (j *jj) wroteBetween(path string, after, before time.Time) bool {
	recorded := modifiedAt(filepath.Join(j.root, ".jj/working_copy/tree_state"))
	if !recorded.After(after) || recorded.After(before) {
		return false
	}
	changed, err := j.ask("diff", "-r", "@", "--name-only")
	return err != nil || !slices.Contains(records(changed, "\n"), filepath.FromSlash(path))
}
