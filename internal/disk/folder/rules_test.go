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
	p := newProject(t, `put main.go id_rsa.pub .logo.svg .git/HEAD sub/.svn/x .teamtype/key .env .env.local id_ed25519 tls.key .ssh/config \
		.main.go.swp main.go~ '#x#' 4913 .x.esbt-tmp0 out/x notes
		echo out/ > .gitignore; echo notes > .esbtignore; ln -s main.go link; ln -s .. up; mkfifo pipe; truncate -s 17M big
		echo '-----BEGIN OPENSSH PRIVATE KEY-----' > deploy; echo '-----BEGIN CERTIFICATE-----' > cert.pem
		(echo 'const key = `+"`"+`'; cat deploy) > key_test.go`)
	p.want(".esbtignore .gitignore .logo.svg cert.pem id_rsa.pub key_test.go main.go")
	listing := p.scan()
	for cause, paths := range map[Cause]string{
		VersionControl: ".git sub/.svn", Reserved: ".esbt .teamtype .x.esbt-tmp0", Secret: ".env .env.local id_ed25519 tls.key .ssh",
		WorkingFile: ".main.go.swp main.go~ #x# 4913", Ignored: "out", IgnoredByEsbt: "notes", Link: "link up", Special: "pipe", TooLarge: "big",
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
	must(0, errors.Join(p.Unshare("notes"), p.Unshare("cert.pem")))
	p.sh("put out/y .ssh/other")
	p.open(p.dir)
	p.want(".env .esbtignore .gitignore .logo.svg .ssh/config deploy id_rsa.pub key_test.go main.go out/x")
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
	if causeOf(plain.Check("gen/mine", true)) != Ignored || causeOf(plain.Check("gen/y", false)) != Ignored || causeOf(sender.Check("gen/y", true)) != Ignored {
		t.Error("a peer's word outweighed what is known here")
	}
	must(0, plain.Remove("gen/x", plain.stamp("gen/x")))
	plain.sh("put gen/x")
	plain.want(".gitignore")
}

func TestMemoryFormat1(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put .env out/x out/y a copy; echo a > .gitignore")
	p.stored = must(os.ReadFile("testdata/memory-1.json"))
	p.open(p.dir)
	p.want(".env .gitignore out/x")
	must(0, p.Share("copy"))
	p.open(p.dir)
	p.want(".env .gitignore copy out/x")
}

func TestMemoryFormat2(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put .env kept a; git init -qb other")
	p.stored = must(os.ReadFile("testdata/memory-2.json"))
	p.open(p.dir)
	if _, err := p.Scan(t.Context()); err == nil || !strings.Contains(err.Error(), "you switched to other, and the room is on main") {
		t.Fatal(err)
	}
	p.sh("git symbolic-ref HEAD refs/heads/main")
	p.want(".env a")
}

func TestOurIgnoreFileIsObeyedInAnyFormOrStopsTheSharing(t *testing.T) {
	t.Parallel()
	for name, script := range map[string]string{
		"UTF-16": `printf '\377\376x\0\r\0\n\0y\0' > .esbtignore`,
		"CR":     `printf 'x\ry\r' > .esbtignore`, "a mark": `printf '\357\273\277x\r\ny' > .esbtignore`,
		"a link": `printf 'x\ny\n' > ../rules; ln -s ../rules .esbtignore`,
	} {
		listing := newProject(t, "put x y z;"+script).scan()
		if _, listed := listing.At("z"); !listed || !listing.Holds("x") || !listing.Holds("y") {
			t.Errorf("%s: %v", name, listing)
		}
	}
	for _, script := range []string{
		"ln -s gone d/.esbtignore", "mkdir d/.esbtignore", "head -c 99 /dev/zero > d/.esbtignore", "yes | head -c 2000000 > d/.esbtignore",
		`printf 'x\0\n\0' > d/.esbtignore`, `printf 'caf\351\n' > d/.esbtignore`,
	} {
		p := newProject(t, "put d/x;"+script)
		_, scanned := p.Scan(t.Context())
		if _, _, read := p.Read("d/x"); !errors.Is(scanned, ErrNoRules) || !errors.Is(read, ErrNoRules) || !strings.Contains(scanned.Error(), "d/.esbtignore") {
			t.Errorf("%s: %v, %v", script, scanned, read)
		}
	}
}

func TestWhatIsNeverSharedOrWritten(t *testing.T) {
	t.Parallel()
	p := newProject(t, `git init -q --bare .bare; git init -q --bare backup.git; git init -q x; mv x/.git renamed; put old/requires old/store/data
		put dev.db dev.db-wal dev.db-shm places places-journal my-journal a.txt.backup a.txt.rescue-2
		echo 'version https://git-lfs.github.com/spec/v1' > big.psd; printf '\0GITCRYPT\0x' > locked.yml`)
	p.want("dev.db my-journal places")
	for _, path := range []string{".bare/config", ".bare/hooks/update", "backup.git/config", "new.git/config", "renamed/config", "other.db-wal", "places-shm", "b.backup"} {
		if p.Share(path) == nil && p.receive(path, "x") == nil {
			t.Errorf("%s was written", path)
		}
	}
	for path, content := range map[string]string{"new/HEAD": "ref: refs/heads/main\n", "dev.db": "version https://git-lfs.github.com/spec/v1\n"} {
		if causeOf(p.receive(path, content)) == 0 {
			t.Errorf("%s was written", path)
		}
	}
}

func TestAPrivateKeyIsKnownInAnyText(t *testing.T) {
	t.Parallel()
	block := "-----BEGIN RSA PRIVATE KEY-----\n" + strings.Repeat("MadeUp00", 8) + "\n-----END RSA PRIVATE KEY-----\n"
	wide := "\xff\xfe" + strings.Join(strings.Split("a\n"+block, ""), "\x00") + "\x00"
	for _, text := range []string{block, "const key = `" + block + "`", strings.Repeat("filler\n", 20000) + block, `"` + strings.ReplaceAll(block, "\n", `\n`), wide} {
		if !HasKey([]byte(text)) {
			t.Errorf("no key in %.60q", text)
		}
	}
	if HasKey([]byte("as in:\n-----BEGIN PRIVATE KEY-----\n...\n")) {
		t.Error("an example is a key")
	}
}

func TestARenamedFolderKeepsItsMode(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put closed/open/a top; chmod 700 closed; chmod 755 closed/open")
	must(p.Rename("closed/open/a", "other/open/a", p.stamp("closed/open/a")))
	if got := p.sh("ls -ld other other/open | cut -c1-10"); got != "drwx------ drwxr-xr-x" {
		t.Error(got)
	}
}

func TestWhatWouldRunByItself(t *testing.T) {
	t.Parallel()
	p := newProject(t, `git init -q; put scripts/check scripts/other; ln -s ../../scripts/check .git/hooks/pre-commit
		git config include.path ../team.gitconfig; git config core.fsmonitor ./tools/monitor; git init -q sub; git -C sub config core.hooksPath hooks`)
	p.scan()
	for path, want := range map[string]bool{
		".vscode/tasks.json": true, "web/.VSCode/Tasks.json": true, ".husky/pre-commit": true, "scripts/check": true, "team.gitconfig": true, "tools/monitor": true,
		"sub/hooks/post-merge": true, "hooks/post-merge": false, "scripts/other": false, "Makefile": false,
	} {
		if p.RunsByItself(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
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
		_, written := p.Write(path, []byte("x"), Mode{}, p.StampAt(path))
		_, renamed := p.Rename("d/file", path, p.stamp("d/file"))
		_, taken := p.Rename(path, "taken", p.StampAt(path))
		_, changed := p.SetExecutable(path, true)
		for i, err := range []error{p.Check(path, false), written, renamed, taken, changed, p.Remove(path, p.StampAt(path))} {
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
