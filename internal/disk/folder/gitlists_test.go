package folder

import (
	"strings"
	"testing"
)

const withPersonalLists = `git init -q; git config core.excludesFile "$PWD/../global"; echo '*.diary' > ../global
	printf '*.mine\n/notes/\n' > .git/info/exclude; put code secret.diary secret.mine notes/secret
	git init -q lib; echo '/*.local' > lib/.git/info/exclude; put lib/code lib/secret.local`

func TestARuleThatGoesFromGitsOwnListsSendsNothing(t *testing.T) {
	t.Parallel()
	for _, script := range []string{
		"echo .DS_Store > ../global", "mv ../global ../old", "git config core.excludesFile /dev/null", "git config --unset core.excludesFile",
		"echo '*.mine' > .git/info/exclude", "echo '!*' >> .git/info/exclude", "rm .git/info/exclude", "rm -rf .git", "rm -rf lib/.git",
	} {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			for _, restart := range []bool{false, true} {
				p := newProject(t, withPersonalLists)
				if p.want("code lib/code"); restart {
					p.open(p.dir)
				}
				p.sh(script)
				for _, path := range strings.Fields("lib/secret.local secret.diary secret.mine notes") {
					if files := must(p.Scan(t.Context(), path)).Files; len(files) > 0 {
						t.Fatalf("scanned alone, %v is sent", files)
					}
				}
				p.want("code lib/code")
				p.sh("put later.diary later.mine notes/later lib/later.local more")
				p.open(p.dir)
				p.want("code lib/code more")
				must(0, p.Share("secret.diary"))
				p.want("code lib/code more secret.diary")
			}
		})
	}
}

func TestARepositoryThatIsMadeOrRemovedSendsNothingThatWasIgnored(t *testing.T) {
	t.Parallel()
	for _, script := range []string{"git init -q d", "git init -q", "rm -rf ../.git"} {
		p := newProject(t, "git init -q ..; printf '*.log\\nout/\\n' > ../.gitignore; put d/code d/secret.log d/out/secret")
		p.want("d/code")
		p.sh(script)
		if p.want("d/code"); t.Failed() {
			t.Fatalf("after %s", script)
		}
	}
}

func TestARuleAddedToGitsOwnListsOrARepositoryRemovedLeavesNoFormerRules(t *testing.T) {
	t.Parallel()
	p := newProject(t, withPersonalLists)
	p.want("code lib/code")
	p.sh("echo '*.log' >> ../global; echo '*.out' >> .git/info/exclude; rm -rf lib; put a.log a.out")
	p.want("code")
	if former := p.memory.Load().Former; len(former) > 0 {
		t.Errorf("former rules: %q", former)
	}
}

func TestAFileThatGitOverlooksStays(t *testing.T) {
	t.Parallel()
	for _, mark := range []string{"skip-worktree", "assume-unchanged"} {
		p := newProject(t, "git init -q; put code d/settings; git add .; git update-index --"+mark+" d/settings; echo password >> d/settings")
		p.want("code")
		if cause := causeOf(p.receive("d/settings", "theirs")); cause != OverlookedByGit {
			t.Errorf("%s: a peer's write gives %q", mark, cause)
		}
		must(0, p.Share("d/settings"))
		p.want("code d/settings")
	}
}

func TestAFileThatGitOverlookedStaysWhenItIsCopiedOrTheMarkGoes(t *testing.T) {
	t.Parallel()
	for _, script := range []string{
		"cp conf mine", "mv conf old", "sed -i.bak s/user/name/ conf", "rm -rf .git", "git update-index --no-skip-worktree conf",
	} {
		for _, restart := range []bool{false, true} {
			p := newProject(t, "git init -q; put code; echo 'user = me' > conf; git add .")
			p.want("code conf")
			p.sh("git update-index --skip-worktree conf; echo 'password = a long secret' >> conf")
			if p.want("code"); restart {
				p.open(p.dir)
			}
			p.sh(script)
			if p.want("code"); t.Failed() {
				t.Fatalf("after %s", script)
			}
		}
	}
	p := newProject(t, "git init -q; put conf; git add .")
	p.want("conf")
	p.sh("git update-index --assume-unchanged conf")
	p.want("")
	p.sh("git update-index --no-assume-unchanged conf")
	p.want("conf") // it was not changed meanwhile
}

func TestOnlyWhatWasSharedByNameCanBeUnshared(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put code d/.npmrc d/.pgpass")
	if err := p.Unshare("code"); err == nil || !strings.Contains(err.Error(), esbtIgnore) {
		t.Errorf("got %v", err)
	}
	must(0, p.Share("d/.npmrc"))
	p.want("code d/.npmrc")
	must(0, p.Unshare("d"))
	p.want("code")
}
