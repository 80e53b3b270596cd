package vcs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// renamesOnly has git list "R", the old path and the new one. It compares edited files only where one change has few.
var renamesOnly = []string{"-z", "-M", "-l200", "--diff-filter=R", "--name-status", "--ignore-submodules"}

// Renames gives, for those of the work tree's files that were renamed, the path that each last had. Edited ones count.
// It goes by the latest commits, and by how the files differ from the present one. Only git can tell, and in doubt there are none.
func (v *View) Renames(files []string) map[string]string {
	g, isGit := v.Repo.tool.(*git)
	if !isGit || v.failure != nil || v.Commit == "" {
		return nil
	}
	former := map[string]string{}
	for _, list := range []string{g.uncommittedRenames(files, v.Commit), g.committedRenames()} {
		for rename := range slices.Chunk(records(list, "\x00"), 3) {
			if len(rename) == 3 && former[rename[2]] == "" {
				former[rename[2]] = rename[1]
			}
		}
	}
	return former
}

// uncommittedRenames gives git an index of its own, in which untracked files count too. Its entries
// have no times, so git reads the files themselves, and any ID of the right length will do.
func (g *git) uncommittedRenames(files []string, anyID string) string {
	dir, err := os.MkdirTemp("", "esbt-index")
	if err != nil {
		return ""
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it holds only names
	index := "GIT_INDEX_FILE=" + filepath.Join(dir, "index")
	fill := g.command("-c", "core.splitIndex=false", "-c", "core.ignoreStat=false", "-c", "core.sparseCheckout=false", "update-index", "-z", "--index-info")
	fill.env = append(fill.env, index)
	for _, path := range files {
		fill.input = append(fill.input, "100644 "+anyID+"\t"+path+"\x00"...)
	}
	if _, err := fill.run(); err != nil {
		return ""
	}
	compare, err := g.unfiltered(slices.Concat([]string{"diff-index"}, renamesOnly, []string{"HEAD", "--"})...)
	if err != nil {
		return ""
	}
	compare.env = append(compare.env, index)
	list, _ := compare.run() // none if it fails
	return list
}

// committedRenames lists the latest first.
func (g *git) committedRenames() string {
	commits, _ := g.lines("rev-list", "--first-parent", "--parents", "-n", gitVersions, "HEAD", "--") // none if it fails
	compare := g.command(slices.Concat([]string{"diff-tree", "--stdin", "-r", "--no-commit-id"}, renamesOnly)...)
	for _, line := range commits {
		if ids := strings.Fields(line); len(ids) > 1 {
			compare.input = append(compare.input, ids[0]+" "+ids[1]+"\n"...)
		}
	}
	list, _ := compare.run() // likewise
	return list
}
