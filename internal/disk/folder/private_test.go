//go:build unix

package folder

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"slices"
	"strconv"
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

func TestASharedFileThatChangedWhileIgnoredStaysPrivate(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put d/changed d/touched; echo out > .gitignore")
	p.want(".gitignore d/changed d/touched")
	must(0, p.receive(".gitignore", "d\n"))
	p.sh("echo secret > d/changed; touch -t 200101010000 d/touched")
	p.want(".gitignore")
	must(0, p.receive(".gitignore", "\n"))
	p.want(".gitignore d/touched")
}

func TestWhatIsSecretOrIgnoredStaysPrivateUnderAnyName(t *testing.T) {
	t.Parallel()
	for _, script := range []string{
		"mv .env env.off", "cp .env env.bak", "cp d/a.cfg d/a.bak", "sed -i.bak s/secret/other/ d/a.cfg", "mv d/a.cfg b", "mv d/out d/old",
		"echo TOKEN=a new secret > .env.new; cp .env.new b",
	} {
		for _, restart := range []bool{false, true} {
			p := newProject(t, withSecrets+"; echo KEY=secret > .env")
			if p.want(".gitignore d/code"); restart {
				p.open(p.dir)
			}
			p.sh(script + "; put new")
			p.want(".gitignore d/code new")
		}
	}
}

func TestALookalikeOfAnIgnoredFileTravelsIfGitTracksItOrIShareIt(t *testing.T) {
	t.Parallel()
	p := newProject(t, withSecrets+"; git init -q; (cat d/a.cfg; echo more) > example; git add example; cp d/a.cfg copy; echo true | tee flag.cfg > flag")
	p.want(".gitignore d/code example flag")
	must(0, p.Share("copy"))
	p.want(".gitignore copy d/code example flag")
	p.sh("echo '*.cfg' > .gitignore")
	p.want(".gitignore copy d/code d/out/secret d/out/sub/secret example flag")
}

func TestAKeyAmongNotesOrSettingsIsHeldAndOneInCodeIsNot(t *testing.T) {
	t.Parallel()
	const key = "-----BEGIN RSA PRIVATE KEY-----\nMIIEowIBAAKCAQEAmadeupmadeup\n-----END RSA PRIVATE KEY-----\n"
	for name, text := range map[string]string{
		"exported":    "Bag Attributes\n" + key,
		"out.txt":     "Bag Attributes\r\n" + strings.Replace(key, "\n", "\r\nProc-Type: 4,ENCRYPTED\r\n\r\n", 1),
		"values.yaml": "key: |\n  " + strings.ReplaceAll(key, "\n", "\n  "),
	} {
		if !IsKey(name, []byte(text)) || IsKey("key_test.go", []byte(text)) {
			t.Errorf("%q is not told apart as %s and as code", text, name)
		}
	}
	real := strings.Replace(key, "madeup", strings.Repeat("madeup", 7), 1)
	for name, text := range map[string]string{
		"DEPLOY.md": "# Deploy\n" + real, "run.sh": "KEY='" + real + "'", "account.json": `{"private_key":` + strconv.Quote(real) + "}",
	} {
		if !IsKey(name, []byte(text)) || IsKey("key_test.go", []byte(text)) || IsKey(name, []byte("For example:\n"+key)) {
			t.Errorf("%q is not told apart as %s, as code, and from an example", text, name)
		}
	}
	if IsKey("README", []byte("A key begins with\n-----BEGIN RSA PRIVATE KEY-----\nand goes on.\n")) {
		t.Error("a mention of the header is taken for a key")
	}
}

// wantSent is want for what a scan and the reading of its files leave.
func (p *project) wantSent(paths string) {
	p.t.Helper()
	for _, file := range p.scan().Files {
		if _, _, err := p.ReadListed(file, nil); err != nil && causeOf(err) != KeptPrivate {
			p.t.Error(err)
		}
	}
	p.want(paths)
}

func TestTheVeryBytesOfAPrivateFileStayWhereverTheyArePut(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]string{
		"mv .env d/code":                       ".gitignore",
		"cp d/a.cfg d/code":                    ".gitignore",
		"cp d/out/secret d/code":               ".gitignore",
		"cp .env b; git add b":                 ".gitignore d/code",
		"mv d/out/sub/secret b":                ".gitignore d/code",
		"cp .env b; git add b; mv .env d/code": ".gitignore",
		"mv d/out/sub b":                       ".gitignore d/code",
		"cp -r d/out b":                        ".gitignore d/code",
		"put d/out/later; cp d/out/later b":    ".gitignore d/code",
		"seq 99999 > big.cfg; cp big.cfg copy": ".gitignore d/code",
	} {
		for _, restart := range []bool{false, true} {
			p := newProject(t, withSecrets+"; echo KEY=secret > .env; git init -q")
			if p.want(".gitignore d/code"); restart {
				p.open(p.dir)
			}
			p.sh(script)
			if p.wantSent(want); t.Failed() {
				t.Fatalf("after %s", script)
			}
		}
	}
}

func TestASourceIsNoCopyOfItsBuildOrItsDraft(t *testing.T) {
	t.Parallel()
	p := newProject(t, "put page.html; printf 'out\\n*.tmp\\n' > .gitignore; git init -q; git add .; touch -t 200101010000 .git/objects/??/*; mkdir out; cp page.html out")
	p.wantSent(".gitignore page.html")
	p.sh("cp page.html page.html.tmp")
	p.wantSent(".gitignore page.html")
	p.sh("cp page.html second.html")
	p.wantSent(".gitignore page.html second.html")
	p.sh("rm second.html page.html.tmp")
	for _, script := range []string{
		"touch page.html", "echo more >> page.html", "git checkout page.html", "echo a longer page > page.html.tmp", "mv page.html.tmp page.html",
	} {
		p.sh(script)
		p.wantSent(".gitignore page.html")
	}
}

func TestASlipWithAnIgnoreFileSendsNothing(t *testing.T) {
	t.Parallel()
	for _, script := range []string{"mv .gitignore old", "rm .gitignore", "echo dist > .gitignore", ": > .gitignore"} {
		for _, restart := range []bool{false, true} {
			p := newProject(t, withSecrets)
			if p.want(".gitignore d/code"); restart {
				p.open(p.dir)
			}
			p.sh(script)
			p.wantNoSecret()
			p.sh("echo another secret > d/new.cfg")
			p.wantNoSecret()
			p.sh("rm -f old; printf '*.cfg\\nout/\\n' > .gitignore")
			p.want(".gitignore d/code")
			p.sh("echo '*.cfg' > .gitignore")
			if p.want(".gitignore d/code d/out/secret d/out/sub/secret"); t.Failed() {
				t.Fatalf("after %s", script)
			}
		}
	}
}

func TestANewFileThatQuotesASecretStays(t *testing.T) {
	t.Parallel()
	for script, want := range map[string]string{
		"sed 's/^/export /' .env > env.sh":             "code",
		"tar cf backup.tar .env code":                  "code",
		"(seq 9999; cat .env) > notes":                 "code",
		"echo 'set DEBUG=true to see more' > notes":    "code notes",
		"sed 's/^/# /' .env > sample; git add sample":  "code sample",
		"sed 's/=.*/=/' .env > names; echo x >> names": "code names",
	} {
		p := newProject(t, `put code; printf 'DEBUG=true\nTOKEN=a secret that is long enough\n' > .env; git init -q`)
		p.want("code")
		p.sh(script)
		if p.wantSent(want); t.Failed() {
			t.Fatalf("after %s", script)
		}
	}
}

func TestABinaryKeyIsKnownByItsShape(t *testing.T) {
	small, large := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), must(rsa.GenerateKey(rand.Reader, 1024))
	for name, c := range map[string]struct {
		raw   []byte
		isKey bool
	}{
		"PKCS #8":       {must(x509.MarshalPKCS8PrivateKey(small)), true},
		"elliptic":      {must(x509.MarshalECPrivateKey(small)), true},
		"RSA":           {x509.MarshalPKCS1PrivateKey(large), true},
		"a public key":  {must(x509.MarshalPKIXPublicKey(small.Public())), false},
		"a public RSA":  {x509.MarshalPKCS1PublicKey(&large.PublicKey), false},
		"a certificate": {must(x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, small.Public(), small)), false},
		"text":          {[]byte("0 1 2\n"), false},
	} {
		if IsKey("server.bin", c.raw) != c.isKey {
			t.Errorf("%s: want %v", name, c.isKey)
		}
	}
}
