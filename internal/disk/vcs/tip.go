package vcs

import (
	"path/filepath"
	"slices"
	"strings"
)

// Tip is the end of the present branch, and how much of it a remote has. Only git says more than the Branch.
type Tip struct {
	Branch, Commit string
	Pushed         string // the latest commit of the branch that a remote has
	// Committed and PushedHere say that it came so far by a commit or a push of this repository's own.
	Committed, PushedHere bool

	signs  []string
	stamps []stamp
}

// IsOutdated runs nothing.
func (t Tip) IsOutdated() bool { return !slices.Equal(t.stamps, stampsOf(t.signs)) }

// IsCommit reports whether text has the form of a commit's full name, and so cannot be read as an option or a range.
func IsCommit(text string) bool {
	return (len(text) == 40 || len(text) == 64) && strings.Trim(text, "0123456789abcdef") == ""
}

// Tip leaves out what it cannot find.
func (v *View) Tip() Tip {
	t := Tip{Branch: v.Name, signs: slices.Clone(v.signs), stamps: slices.Clone(v.stamps)}
	g, isGit := v.Repo.tool.(*git)
	if !isGit || v.failure != nil {
		return t
	}
	t.Branch, t.Commit = v.Branch, v.Commit
	if t.Commit == "" {
		return t
	}
	t.Committed = strings.HasPrefix(g.lastMove("HEAD"), "commit")
	for _, ref := range g.remoteRefs(v.Branch) {
		sign := []string{filepath.Join(g.common, ref)}
		t.signs, t.stamps = append(t.signs, sign...), append(t.stamps, stampsOf(sign)...)
		if base, _ := g.lines("merge-base", t.Commit, ref); len(base) == 1 && (t.Pushed == "" || !g.contains(t.Pushed, base[0])) {
			t.Pushed, t.PushedHere = base[0], g.lastMove(ref) == "update by push"
		}
	}
	return t
}

// lastMove is git's word for what last moved a ref, or "".
func (g *git) lastMove(ref string) string {
	moves, _ := g.lines("log", "--walk-reflogs", "--no-show-signature", "-n1", "--format=%gs", ref, "--")
	return strings.Join(moves, "")
}

// upstream returns the remote and the ref that a branch follows, or "".
func (g *git) upstream(branch string) (remote, ref string) {
	lines, _ := g.lines("for-each-ref", "--format=%(upstream:remotename) %(upstream)", "refs/heads/"+branch)
	remote, ref, _ = strings.Cut(strings.Join(lines, ""), " ")
	if !strings.HasPrefix(ref, "refs/remotes/") {
		return "", ""
	}
	return remote, ref
}

// remoteRefs lists where a push of a branch may show. They need not exist.
func (g *git) remoteRefs(branch string) (refs []string) {
	if branch == "" {
		return nil
	}
	if _, ref := g.upstream(branch); ref != "" {
		refs = append(refs, ref)
	}
	remotes, _ := g.lines("remote")
	for _, remote := range remotes {
		if ref := "refs/remotes/" + remote + "/" + branch; !slices.Contains(refs, ref) {
			refs = append(refs, ref)
		}
	}
	return refs
}

func (g *git) contains(tip, commit string) bool {
	_, err := g.command("merge-base", "--is-ancestor", commit, tip).run()
	return err == nil
}

// Lacks reports whether the work tree is git's, and its history is without a commit.
func (v *View) Lacks(commit string) bool {
	g, isGit := v.Repo.tool.(*git)
	return isGit && v.failure == nil && IsCommit(commit) && commit != v.Commit && !g.contains("HEAD", commit)
}

// Identity is the name and the address under which git commits here. Either may be "".
func (r *Repo) Identity() (name, address string) {
	g := &git{root: r.Root}
	setting := func(key string) string {
		value, _ := g.command("config", "--get", key).run() // none if it is not set
		return strings.TrimSpace(value)
	}
	return setting("user.name"), setting("user.email")
}
