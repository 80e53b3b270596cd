//go:build unix

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed of the property tests")
	seeds     = flag.Uint64("seeds", 0, "how many seeds each property test runs, in place of its own few")
)

// eachSeed runs a property test, in parallel.
func eachSeed(t *testing.T, few uint64, run func(t *testing.T, random *rand.Rand)) {
	t.Parallel()
	if *seeds != 0 {
		few = *seeds
	} else if testing.Short() {
		few = 1
	}
	for seed := *firstSeed; seed < *firstSeed+few; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			run(t, rand.New(rand.NewPCG(seed, 0)))
		})
	}
}

func oneOf[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

// unchosen is in every file that nobody chose, and in no other.
const unchosen = "nobody-chose-this"

const secretiveRepository = `for f in a b c d src/e src/f lib/g local.cfg; do put $f; seq 40 | sed "s,^,$f ," >> $f; done
	echo '*.log' > .gitignore; echo private > .esbtignore; echo '*.enc filter=crypt' > .gitattributes
	mkdir private; echo $X | tee private/plan keys.enc .env
	` + commitAll + `git switch -qc secret; echo $X | tee -a offer.md a src/e; git add .; git commit -qm secret; git switch -q main
	git update-index --skip-worktree local.cfg; echo $X | tee -a local.cfg build.log src/dump.sql`

// In these, $OLD is a file that nobody chose, $SHARED one of the room's, and $NEW a path that nobody has used. Any may fail.
var (
	ownersActs = []string{
		`echo $X > $NEW`, `echo $X > $NEW.log`, `cp $OLD $NEW`, `ln $OLD $NEW`, `mv $OLD $NEW`, `echo more >> $OLD`,
		`tar cf $NEW.tar $OLD`, `mkdir $NEW; cp -r src private $NEW`, `mv src $NEW; git add $NEW/f`,
		`cat $SHARED $OLD > $NEW; rm $SHARED`, `cat $SHARED $OLD > ../draft; rm $SHARED; cp ../draft $NEW`, `mv $SHARED $NEW`,
		`git init -q $NEW; cp $OLD $NEW/copy; git -C $NEW add -f .`, `git clone -q --bare . $NEW`,
		`echo $OLD >> .gitignore`, `: > .gitignore`, `rm .esbtignore`, `echo '!*' > src/.gitignore`, `echo '*' > .git/info/exclude`, `: > .git/info/exclude`,
		`git switch -q secret`, `git switch -qf secret; git switch -qf main`, `git checkout -q --detach secret`, `git switch -q main`, `git switch -q main`,
		`git stash -qu`, `git stash pop -q`, `git commit -qam work`, `git restore .`, `git update-index --no-skip-worktree local.cfg`,
		`echo chosen > $NEW; git add -f $NEW`, `echo line >> $SHARED`,
	}
	peersActs = []string{
		`: > .gitignore`, `echo '!*' > .esbtignore`, `rm .esbtignore`, `rm .gitattributes`, `mv .gitignore $NEW`, `mv lib $NEW`, `rm $SHARED`,
		`mkdir -p $(dirname $OLD); echo theirs > $OLD`, `mkdir -p $(dirname $OLD); : > $OLD`, `mv $SHARED $OLD`, `echo line >> $SHARED`, `echo line >> local.cfg`,
	}
)

// filesWhere lists the paths whose content has the marked string, or lacks it. There is always one.
func (s *sharer) filesWhere(marked bool) []string {
	paths := []string{"no-such-file"}
	for path, content := range s.files().sorted() {
		if strings.Contains(content, unchosen) == marked && !strings.Contains(path, "/.git/") && !strings.HasPrefix(path, ".") && path != "offer.md" {
			paths = append(paths, path)
		}
	}
	return paths[min(1, len(paths)-1):]
}

// All that a device sends comes out of its own store, so the string may be in no store at all, not even the owner's.
func TestNothingThatNobodyChoseEverLeaves(t *testing.T) {
	needProgram(t, "git")
	eachSeed(t, 4, func(t *testing.T, random *rand.Rand) {
		ana := newChooser(t, "ana", "X="+unchosen+"\n"+secretiveRepository).start()
		ben := newSharer(t, "ben", nil).join(ana)
		ben.waitFile("app/.esbtignore", "private\n")
		peers := []*sharer{ben}
		for step := range 60 {
			s, acts := ana, ownersActs
			if random.IntN(4) == 0 {
				s, acts = ben, peersActs
			}
			script := fmt.Sprintf("X=%s OLD=%s SHARED=%s NEW=%snew%d\n%s", unchosen,
				oneOf(random, ana.filesWhere(true)...), oneOf(random, s.filesWhere(false)...), oneOf(random, "", "", "src/"), step, oneOf(random, acts...))
			t.Logf("%s: %s", s.name, script)
			_, _ = s.tryScript("cd app\n" + script)
			switch random.IntN(20) {
			case 0:
				ana.kill()
				ana.join(ben)
			case 1:
				ana.stop()
				_, _ = ana.tryScript("cd app; X=" + unchosen + " OLD=keys.enc SHARED=d NEW=closed" + fmt.Sprint(step) + "\n" + oneOf(random, ownersActs...))
				ana.join(ben)
			case 2:
				if len(peers) < 3 {
					peers = append(peers, newSharer(t, fmt.Sprint("newcomer", step), nil).join(ana))
				}
			case 3, 4, 5, 6, 7, 8:
				ana.run("files", "--room", "app", "--share", "no-such-file") // it returns once the folder is taken in
			}
		}
		ana.inApp("git switch -qf main; rm -f last; echo last > last")
		ana.share("last")
		for _, peer := range peers {
			if peer != ben {
				peer.stop()
				peer.join(ana)
			}
			peer.waitFile("app/last", "last\n")
		}
		for _, peer := range peers {
			peer.neverHad(unchosen)
		}
		ana.stop()
		if strings.Contains(ana.storedContents(), unchosen) {
			t.Error("ana has stored it for sending")
		}
	})
}
