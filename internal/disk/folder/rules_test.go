//go:build unix

package folder

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestWhatStaysAtHomeAndWhy(t *testing.T) {
	t.Parallel()
	p := newProject(t, `put main.go id_rsa.pub .logo.svg .git/HEAD sub/.hg/x .teamtype/key .env .env.local id_ed25519 tls.key .ssh/config \
		.main.go.swp main.go~ '#x#' 4913 .x.esbt-tmp0 out/x notes
		echo out/ > .gitignore; echo notes > .esbtignore; ln -s main.go link; ln -s .. up; mkfifo pipe; truncate -s 17M big
		echo '-----BEGIN OPENSSH PRIVATE KEY-----' > deploy; echo '-----BEGIN CERTIFICATE-----' > cert.pem
		(echo 'const key = `+"`"+`'; cat deploy) > key_test.go`)
	p.want(".esbtignore .gitignore .logo.svg cert.pem id_rsa.pub key_test.go main.go")
	listing := p.scan()
	for cause, paths := range map[Cause]string{
		VersionControl: ".git sub/.hg", Reserved: ".esbt .teamtype .x.esbt-tmp0", Secret: ".env .env.local id_ed25519 tls.key .ssh deploy",
		WorkingFile: ".main.go.swp main.go~ #x# 4913", IgnoredByGit: "out", IgnoredByEsbt: "notes", Link: "link up", Special: "pipe", TooLarge: "big",
	} {
		for path := range strings.FieldsSeq(paths) {
			if !slices.ContainsFunc(listing.Held, func(h Held) bool { return h.Path == path && h.Cause == cause }) || !listing.Holds(path+"/x") {
				t.Errorf("%s is not held because %s", path, cause)
			}
		}
	}
	for _, path := range []string{".env", "deploy", "out/x", "notes", ".ssh/config"} {
		must(0, p.Share(path))
	}
	for _, path := range []string{".git/HEAD", "link", "up/x", "../x", "out", "big"} {
		if p.Share(path) == nil {
			t.Errorf("%s was shared", path)
		}
	}
	must(0, p.Unshare("notes"))
	p.sh("put out/y .ssh/other")
	p.open(p.dir)
	p.want(".env .esbtignore .gitignore .logo.svg .ssh/config cert.pem deploy id_rsa.pub key_test.go main.go out/x")
}

func TestItIgnoresWhatGitDoes(t *testing.T) {
	t.Parallel()
	const files = `put a.log keep.log b.tmp c.mine d.global Upper.LOG build/x build/forced src/a.go src/gen/x src/b.log src/deep/gen src/deep/c.tmp doc/x doc/y
		printf '*.log\n!keep.log\nbuild/\n/src/gen\n*.tmp\ndoc/*\n!doc/y\n' > .gitignore; printf '!b.log\na.go\n' > src/.gitignore; echo '!*.tmp' > src/deep/.gitignore
		echo '*.mine' >> .git/info/exclude; echo '*.global' > .git/ignored; git add -f build/forced a.log
		printf '[core]\n\texcludesFile = "%s/.git/ignored" # mine\n' "$PWD" > .git/more; git config include.path more;`
	for name, c := range map[string]struct{ script, dir string }{
		"at the top":     {files, "."},
		"in a subfolder": {files, "src"},
		"ignoring case":  {files + "git config core.ignoreCase true", "."},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, "git init -q;"+c.script)
			p.open(filepath.Join(p.dir, c.dir))
			p.want(p.sh("git ls-files --cached --others --exclude-standard | LC_ALL=C sort"))
		})
	}
	p := newProject(t, `git init -q; echo '*.log' > .gitignore; git init -q lib; put lib/a.log lib/b; echo b > lib/.git/info/exclude`)
	p.want(".gitignore lib/a.log")
	p = newProject(t, `git init -q ..; echo '*' > ../.gitignore; put x`)
	p.want("x")
}

func TestATrackedFileThatARuleMatchesArrives(t *testing.T) {
	t.Parallel()
	sender := newProject(t, `git init -q; echo gen/ > .gitignore; put gen/x; git add -f gen/x`)
	if file := must(sender.Stat("gen/x")); !file.Tracked {
		t.Fatal(file)
	}
	plain := newProject(t, `echo gen/ > .gitignore; put gen/mine`)
	must(plain.Write("gen/x", nil, Mode{Tracked: true}, Stamp{}))
	plain.want(".gitignore gen/x")
	if causeOf(plain.Check("gen/mine", true)) != IgnoredByGit || causeOf(plain.Check("gen/y", false)) != IgnoredByGit || causeOf(sender.Check("gen/y", true)) != IgnoredByGit {
		t.Error("a peer's word outweighed what is known here")
	}
	must(0, plain.Remove("gen/x", plain.stamp("gen/x")))
	plain.sh("put gen/x")
	plain.want(".gitignore")
}

func TestAPeersChangeOfTheRulesSendsNothingPrivate(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*project) error{
		"emptied":  func(p *project) error { return p.receive(".gitignore", "") },
		"negated":  func(p *project) error { return p.receive("d/.gitignore", "!*") },
		"removed":  func(p *project) error { return p.Remove(".gitignore", p.stamp(".gitignore")) },
		"moved":    func(p *project) error { _, err := p.Rename(".gitignore", "x", p.stamp(".gitignore")); return err },
		"moved in": func(p *project) error { _, err := p.Rename("all", "d/.gitignore", p.stamp("all")); return err },
		"esbt's":   func(p *project) error { return p.receive(".esbtignore", "") },
		"git's":    func(p *project) error { return p.receive("excludes", "") },
		"in steps": func(p *project) error {
			return errors.Join(p.receive(".gitignore", "d/"), p.receive(".gitignore", "*\n!.gitignore"), p.receive(".gitignore", ""))
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, `put d/code d/secret d/out/secret d/secret2 d/secret3; printf 'secret\nout/\n' > .gitignore; echo secret2 > .esbtignore
				echo '!*' > all; echo secret3 > excludes; git init -q; git config core.excludesFile excludes`)
			p.want(".esbtignore .gitignore all d/code excludes")
			must(0, change(p))
			p.open(p.dir)
			p.sh("put d/new d/out/secret4")
			shared := p.scan().Files
			if slices.ContainsFunc(shared, func(f File) bool { return strings.Contains(f.Path, "secret") }) {
				t.Errorf("sent %v", shared)
			}
			must(p.Stat("d/code"))
			must(p.Stat("d/new"))
		})
	}
	p := newProject(t, `put out/mine a.log b.tmp; printf 'out\n*.log\n*.tmp' > .gitignore`)
	must(0, p.receive(".gitignore", "*.tmp"))
	must(0, p.receive("out/theirs", ""))
	if causeOf(p.receive("out/mine", "")) != KeptPrivate {
		t.Error("a peer wrote to a private file")
	}
	p.want(".gitignore out/theirs")
	must(0, errors.Join(p.Share("out"), p.Share("a.log")))
	p.sh(": > .gitignore")
	p.want(".gitignore a.log b.tmp out/mine out/theirs")
}

func TestMemoryFormat1(t *testing.T) {
	t.Parallel()
	const recorded = `{"format":1,"shared":[".env"],"received":["out/x"],"private":["gone","out"],` +
		`"traces":{"gone":{"inode":1,"born":2,"size":3,"modified":4,"lines":[[4,43536197]]}},` +
		`"surveyed":true,"rules":{".gitignore":"YQo="},"former":{".gitignore":"Ygo="},"lifted":["d"]}`
	p := newProject(t, "put .env out/x out/y a b d/b; echo a > .gitignore; echo gone > copy")
	p.stored = []byte(recorded)
	p.open(p.dir)
	if must(0, p.Share(".env")); string(p.stored) != recorded {
		t.Errorf("written as %s", p.stored)
	}
	p.want(".env .gitignore d/b out/x")
}

var hostile = []string{
	"", ".", "..", "../x", "/x", "a//b", "a/", "d/../.git/config", ".git", ".git/hooks/pre-commit", "d/.git/config", ".GIT/config", ".git./x", ".git /x",
	"GIT~1/x", ".g\u200cit/x", ".git::$INDEX_ALLOCATION/x", `a\.git\x`, ".\u017fvn/x", "．ｇｉｔ/x", ".g\u0131t/x", ".jj/x", ".Hg/x", ".esbt/id", ".ESBT/id", "ESBT~1/id",
	".GitIgnore", ".env", "d/.ENV.prod", ".ssh/authorized_keys", "out/x", "d/out/x", "inward/config", "outward/x", "filelink", "pipe", "d", "d/file/x",
	"a\x00b", "\x1b[2J", "a\nb", "\xff", strings.Repeat("a", 256), strings.Repeat("a/", 600) + "a", ".x.esbt-part",
}

const guarded = `put .git/config d/file ../outside; echo out > .gitignore; ln -s .git inward; ln -s .. outward; ln -s ../outside filelink; mkfifo pipe`

func TestAPeerCannotWriteWhereverItLikes(t *testing.T) {
	t.Parallel()
	p := newProject(t, guarded)
	const everything = "find .. | sort; find .. -type f | sort | xargs cat"
	before := p.sh(everything)
	for _, path := range hostile {
		_, written := p.Write(path, []byte("x"), Mode{}, stampAt(p.abs(path)))
		_, renamed := p.Rename("d/file", path, p.stamp("d/file"))
		_, taken := p.Rename(path, "taken", stampAt(p.abs(path)))
		_, changed := p.SetExecutable(path, true)
		for i, err := range []error{p.Check(path, false), written, renamed, taken, changed, p.Remove(path, stampAt(p.abs(path)))} {
			if causeOf(err) == 0 {
				t.Errorf("%.40q, call %d: %v", path, i, err)
			}
		}
		if _, _, err := p.Read(path); err == nil {
			t.Errorf("%.40q was read", path)
		}
	}
	if after := p.sh(everything); after != before {
		t.Errorf("%s\nbecame\n%s", before, after)
	}
}

func FuzzPath(f *testing.F) {
	for _, path := range append(hostile, "fine/x") {
		f.Add(path)
	}
	p := newProject(f, guarded)
	f.Fuzz(func(t *testing.T, path string) {
		file, err := p.Write(path, []byte("x"), Mode{}, Stamp{})
		if err != nil {
			return
		}
		real := must(filepath.EvalSymlinks(p.abs(path)))
		if real != p.dir+"/"+path || strings.Contains(strings.ToLower(real)+"/", "/.git/") || !slices.Contains(must(p.Scan(t.Context())).Files, file) {
			t.Errorf("%q was written at %q", path, real)
		}
		must(0, p.Remove(path, file.Stamp))
	})
}

func TestNamesThatWindowsCannotHold(t *testing.T) {
	for _, name := range []string{"NUL", "nul.txt", "Com1.tar.gz", "aux .c", "x.", "x ", "a:b", "a?", `a\b`} {
		if holdable(name, "windows") || !holdable(name, "linux") {
			t.Errorf("%q", name)
		}
	}
	if !holdable("null.go", "windows") {
		t.Error("null.go")
	}
}

// foldingLstat finds a file under any spelling, as macOS does.
func foldingLstat(abs string) (fs.FileInfo, error) {
	found := "/"
	for name := range strings.SplitSeq(abs[1:], "/") {
		names, _ := readNames(found)
		if at := slices.IndexFunc(names, func(n string) bool { return fold(n) == fold(name) }); at >= 0 && !slices.Contains(names, name) {
			name = names[at]
		}
		found = filepath.Join(found, name)
	}
	return os.Lstat(found)
}

func TestNamesThatThisSystemTakesForOneOverwriteNothing(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put README caf\u00e9 src/a")
	p.lstat = foldingLstat
	for _, path := range []string{"readme", "cafe\u0301", "SRC/b", "src/A"} {
		if _, _, err := p.Read(path); causeOf(p.receive(path, "")) != OtherSpelling || err == nil {
			t.Errorf("%q passed", path)
		}
	}
	must(0, p.receive("src/B", ""))
	p.want("README caf\u00e9 src/B src/a")
}
