//go:build unix

package folder

import (
	"slices"
	"strings"
	"testing"
)

const withSecrets = `put d/code d/out/secret d/out/sub/secret; printf 'user = me\npassword = secret\n' > d/a.cfg; printf '*.cfg\nout/\n' > .gitignore`

func (p *project) git(script string) {
	p.sh(script)
	p.byGit = true
	p.scan()
	p.byGit = false
}

func (p *project) wantNoSecret() {
	p.t.Helper()
	for _, file := range p.scan().Files {
		if raw, _, _ := p.Read(file.Path); strings.Contains(string(raw), "secret") {
			p.t.Errorf("%s is sent: %q", file.Path, raw)
		}
	}
}

func TestWhatWasIgnoredStaysPrivateUnderAnyName(t *testing.T) {
	t.Parallel()
	lifts := map[string]func(*project){
		"git empties":    func(p *project) { p.git(": > .gitignore") },
		"git removes":    func(p *project) { p.git("rm .gitignore") },
		"git negates":    func(p *project) { p.git("echo '!*' > d/.gitignore") },
		"a peer empties": func(p *project) { must(0, p.receive(".gitignore", "")) },
		"a peer negates": func(p *project) { must(0, p.receive("d/.gitignore", "!*")) },
	}
	const save = "(cat d/a.cfg; echo more) > saved; mv saved d/a.cfg;"
	for lift, change := range lifts {
		t.Run(lift, func(t *testing.T) {
			t.Parallel()
			for _, script := range []string{
				"mv d/a.cfg b", "cp d/a.cfg b", save + "mv d/a.cfg b", "mv d/out b", "mv d/out/sub b", "mv d/out/sub/secret b",
				"mv d e; echo another secret > e/new.cfg", "echo another secret > d/new.cfg", "echo '*.tmp' >> .gitignore; echo a secret > d/new.cfg",
			} {
				p := newProject(t, withSecrets)
				p.want(".gitignore d/code")
				change(p)
				p.open(p.dir)
				p.sh(script + "; put new")
				p.wantNoSecret()
				p.sh("if [ -e b ]; then mv b c; fi")
				if p.wantNoSecret(); !slices.ContainsFunc(p.scan().Files, func(f File) bool { return f.Path == "new" }) {
					t.Errorf("after %s, a new file is held back", script)
				}
			}
		})
	}
}

func TestMyEditOfTheRulesCountsForTheLinesThatItChanges(t *testing.T) {
	t.Parallel()
	p := newProject(t, `put a b c; printf 'a\nb\nc\n' > .gitignore`)
	p.want(".gitignore")
	must(0, p.receive(".gitignore", "c\n"))
	p.sh("put d/a d/b; : > .gitignore")
	p.want(".gitignore c")
	p.sh("echo '!a' > .gitignore")
	p.want(".gitignore a c d/a")

	const typed = "!a\n!b\n"
	must(0, p.receive(".gitignore", typed))
	p.want(".gitignore a c d/a")
	must(0, p.Adopt(".gitignore", []byte("!a\n"), []byte(typed)))
	p.want(".gitignore a b c d/a d/b")
}

func TestAListedFileIsNotReadOnceItIsIgnoredOrALink(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put d/a e/b c ../outside/b")
	listing := p.scan()
	p.sh("echo d > .gitignore; rm -r e c; ln -s ../outside e; ln -s ../outside/b c")
	p.forgetRules()
	for _, file := range listing.Files {
		if raw, _, err := p.ReadListed(file, nil); causeOf(err) == 0 {
			t.Errorf("%s was read as %q, %v", file.Path, raw, err)
		}
	}
}
