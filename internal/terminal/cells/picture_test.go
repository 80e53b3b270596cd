package cells

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func rowOf(text string) Row { return Row{Spans: []Span{{Text: text}}} }

// pull gives a watcher one frame, if its source has anything for it.
func pull(t *testing.T, watcher, source *Picture) *Picture {
	if have := watcher.Have(); source.Version <= have.Version && !source.HasOlder(have) {
		return watcher
	}
	f := source.FrameFor(watcher.Have())
	if err := f.Check(); err != nil {
		t.Fatal(err)
	}
	return watcher.Apply(f)
}

func TestWatchersAtAnyPaceHoldOnlyTrueRowsAndEndWithAll(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		owner, near, far := &Picture{}, &Picture{}, &Picture{}
		truth := map[uint64]*Picture{}
		for step := range 60 {
			screen := slices.Clone(owner.Screen)
			if step == 0 || random.IntN(8) == 0 {
				screen = make([]Row, 1+random.IntN(30))
			}
			screen[random.IntN(len(screen))] = rowOf(fmt.Sprint("step ", step))
			gone := make([]Row, []int{0, 0, 1, 5, 200, 300, MaxHistory}[random.IntN(7)])
			for i := range gone {
				gone[i] = rowOf(fmt.Sprint(step, " ", i))
			}
			owner = owner.Next(Picture{Columns: 80, Screen: screen}, gone, step == 0 || random.IntN(15) == 0)
			truth[owner.Version] = owner
			for range random.IntN(4) {
				near = pull(t, near, owner)
				far = pull(t, far, []*Picture{near, near, owner}[random.IntN(3)])
			}
			for _, w := range []*Picture{near, far} {
				for n := w.From(); n < w.End(); n++ {
					if got, want := w.Row(n).Spans, truth[w.Version].Row(n).Spans; !slices.Equal(got, want) {
						t.Fatalf("seed %d, step %d: row %d is %v, want %v", seed, step, n, got, want)
					}
				}
			}
		}
		for range 2 + MaxHistory/frameHistory {
			near = pull(t, near, owner)
			far = pull(t, far, near)
		}
		if !far.IsWhole() || far.Have() != owner.Have() || !reflect.DeepEqual(far.Screen, owner.Screen) {
			t.Errorf("seed %d: a watcher ends with %v of %v", seed, far.Have(), owner.Have())
		}
	}
}

func TestAFrameHoldsOnlyWhatChangedHoweverMuchHasPassed(t *testing.T) {
	owner := new(Picture).Next(Picture{Columns: 80, Screen: []Row{rowOf("a"), rowOf("b")}}, nil, true)
	have := owner.Have()
	owner = owner.Next(Picture{Columns: 80, Screen: []Row{rowOf("a"), rowOf("c")}}, make([]Row, frameHistory+1), false)
	if f := owner.FrameFor(have); !slices.Equal(f.Changed, []int{1}) || len(f.Newer)+len(f.Older) > 0 {
		t.Errorf("it has the rows %v, and %d of history", f.Changed, len(f.Newer)+len(f.Older))
	}
}

func TestFramesThatNoPictureGivesAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Frame){
		"":                 func(*Frame) {},
		"a sequence":       func(f *Frame) { f.Screen[0] = rowOf("\x1b]52;c;aGk=\a") },
		"a C1 control":     func(f *Frame) { f.Older = []Row{rowOf("\u009b2J")} },
		"bad UTF-8":        func(f *Frame) { f.Newer = []Row{rowOf("\x9b2J")} },
		"a long row":       func(f *Frame) { f.Screen[0] = rowOf(strings.Repeat("x", MaxRowBytes+1)) },
		"many spans":       func(f *Frame) { f.Screen[0].Spans = slices.Repeat([]Span{{Text: "x"}}, MaxColumns+1) },
		"a colour":         func(f *Frame) { f.Screen[0].Spans[0].Bg = 257 },
		"a huge screen":    func(f *Frame) { f.Size.Rows = 1 << 30 },
		"no screen":        func(f *Frame) { f.Size.Rows = 0 },
		"a row below":      func(f *Frame) { f.Changed[0] = 24 },
		"a row above":      func(f *Frame) { f.Changed[0] = -1 },
		"a missing row":    func(f *Frame) { f.Screen = nil },
		"a stray cursor":   func(f *Frame) { f.Cursor.Y = -1 },
		"endless history":  func(f *Frame) { f.Top = MaxHistory + 1 },
		"history at once":  func(f *Frame) { f.Older = make([]Row, frameHistory+1) },
		"history reversed": func(f *Frame) { f.Oldest = 1 },
	} {
		f := Frame{Version: 1, Size: Size{80, 24}, Changed: []int{0}, Screen: []Row{rowOf("fine")}}
		spoil(&f)
		if err := f.Check(); (err == nil) != (name == "") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
