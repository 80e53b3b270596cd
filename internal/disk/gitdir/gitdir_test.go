//go:build unix

package gitdir

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// shell runs a script with the real git, in a folder of its own.
func shell(t testing.TB, dir, script string) {
	t.Helper()
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "" {
		t.Skip("git is not installed")
	}
	// tick waits for the file system's clock, as any person would.
	const tick = `tick() { touch ../t0; until touch ../t1; [ -n "$(find ../t1 -newer ../t0)" ]; do :; done; }; `
	cmd := exec.Command("sh", "-ec", tick+script)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL=/dev/null", "GIT_CONFIG_SYSTEM=/dev/null",
		"GIT_AUTHOR_NAME=a", "GIT_AUTHOR_EMAIL=a@example.org", "GIT_COMMITTER_NAME=a", "GIT_COMMITTER_EMAIL=a@example.org")
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}

const history = `
mkdir sub; echo other > a; echo one > sub/f; git add .; git commit -qm one
git switch -qc ahead; echo two > sub/f; git commit -qam two
git switch -qc without main; git rm -q sub/f; git commit -qm none
git switch -q main; tick`

func TestWhatGitDidToAFile(t *testing.T) {
	const dirty = "echo mine > sub/f; tick"
	cases := []struct {
		before, after string
		want          Deed
	}{
		{"", "echo x > sub/f", Nothing},
		{"", "echo x > sub/f; git commit -qam x", Nothing},
		{"", "echo x > sub/f; git add .; git switch -qc new", Nothing},
		{"", "rm sub/f", Nothing},
		{"", "git merge -q ahead", Brought},
		{"", "git pull -q --rebase . ahead", Brought},
		{"", "git merge -q without", Brought},
		{dirty, "git commit -qam mine; git merge -q -X theirs ahead; tick; git cherry-pick without || git checkout -q ahead -- sub/f", Moved},
		{"", "git switch -q ahead", Moved},
		{"", "git switch -q ahead; echo more >> sub/f", Moved},
		{"", "git switch -q without", Moved},
		{"", "git rm -q sub/f", Moved},
		{"", "git checkout -q ahead -- sub/f", Moved},
		{dirty, "git stash -q", Moved},
		{dirty, "git stash push -q sub/f", Moved},
		{dirty + "; git add .", "git restore --source=HEAD sub/f", Moved},
		{"git gc -q; tick", "git restore --source=ahead sub/f", Moved},
		{dirty, "git stash -q; git stash pop -q", Reworked},
		{"echo mine >> a; git commit -qam mine", "git pull -q --rebase . ahead", Brought},
		{dirty, "git reset -q --hard", Moved},
		{dirty, "git restore sub/f", Moved},
		{dirty, "git restore sub/f; git merge -q ahead", Moved},
		{dirty, "git stash -q; git merge -q ahead", Moved},
		{dirty + "; git commit -qam mine", "git rebase -q ahead || true", Rebasing},
	}
	for name, setup := range map[string]string{
		"plain":     "git init -qb main;" + history,
		"version 4": "git init -qb main; git config index.version 4;" + history,
		"SHA-256":   "git init -qb main --object-format=sha256;" + history,
		"linked":    "git init -qb main ../first; cd ../first;" + history + "; git switch -q --detach; git worktree add -q ../work main; tick",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, c := range cases {
				dir := filepath.Join(t.TempDir(), "work")
				if err := os.Mkdir(dir, 0o755); err != nil {
					t.Fatal(err)
				}
				path := filepath.Join(dir, "sub", "f")
				shell(t, dir, setup+"; cd ../work;"+c.before)
				repo := Find(path)
				raw, _ := os.ReadFile(path)
				mark := repo.Mark(path, rope.Share(raw))
				shell(t, dir, c.after)
				if got := repo.Explain(path, &mark); got != c.want || repo.Busy() {
					t.Errorf("%s, then %s: deed %d, want %d", c.before, c.after, got, c.want)
				}
			}
		})
	}
}

func TestOutsideARepositoryThereIsNone(t *testing.T) {
	if repo := Find(filepath.Join(t.TempDir(), "f")); repo != nil {
		t.Errorf("found %s", repo.root)
	}
}

func FuzzIndex(f *testing.F) {
	dir := f.TempDir()
	for _, version := range []string{"2", "4"} {
		shell(f, dir, "git init -q; touch aa ab; git add .; git update-index --index-version "+version)
		data, _ := os.ReadFile(filepath.Join(dir, ".git", "index"))
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for name, e := range parseIndex(data, 20) {
			if len(e.id) != 40 {
				t.Errorf("%q has the ID %q", name, e.id)
			}
		}
	})
}

// A mark may be taken at any point of a slow stash, so the commands that git runs are run one by one here.
func TestAStashOfNamedFilesIsKnownHoweverSlow(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"sub/f", "sub/new"} {
		dir := filepath.Join(t.TempDir(), "work")
		shell(t, filepath.Dir(dir), "git init -qb main work; cd work;"+history+"; echo mine > "+name+"; git add .; git stash store $(git stash create); tick")
		path := filepath.Join(dir, name)
		repo := Find(path)
		mark := Mark{Log: repo.stamp(headLog).size, Stashes: repo.stashes().size, Clean: true}
		if got := repo.Explain(path, &mark); got != Nothing {
			t.Errorf("%s, before the stash has cleaned it: deed %d", name, got)
		}
		shell(t, dir, "git diff-index -p --cached --binary HEAD | git apply --index -R")
		if got := repo.Explain(path, &mark); got != Moved {
			t.Errorf("%s: deed %d", name, got)
		}
	}
}
