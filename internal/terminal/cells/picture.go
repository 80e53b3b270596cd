package cells

import (
	"errors"
	"slices"
)

// Picture is a terminal at one moment. It is never changed, and only the latest one of a terminal is given a successor,
// since they share their history.
//
// Its rows are numbered from the first that the terminal ever had, so a row keeps its number as it scrolls away.
// Oldest <= From <= Top <= End always holds.
type Picture struct {
	Version   uint64 // 0 for the empty picture that every terminal starts from
	Columns   int
	Oldest    int64 // the first row that the owner still has
	Top       int64 // the first row of the screen
	History   []Row // the rows just before Top; a watcher may have yet to fetch the earliest
	Screen    []Row
	Cursor    Cursor
	Alternate bool // a full-screen program has taken over

	changed []uint64 // for each row of the screen, a version since which it is the same
}

// From is the number of the first row that the picture has.
func (p *Picture) From() int64 { return p.Top - int64(len(p.History)) }

// End is the number after its last row.
func (p *Picture) End() int64 { return p.Top + int64(len(p.Screen)) }

// Used is the number after the last row that has text or the cursor.
func (p *Picture) Used() int64 {
	rows := len(p.Screen)
	for !p.Alternate && rows > p.Cursor.Y+1 && len(p.Screen[rows-1].Spans) == 0 {
		rows--
	}
	return p.Top + int64(rows)
}

// Row returns the row with a number, or a blank one.
func (p *Picture) Row(n int64) Row {
	switch {
	case n < p.From() || n >= p.End():
		return Row{}
	case n < p.Top:
		return p.History[n-p.From()]
	}
	return p.Screen[n-p.Top]
}

// IsWhole reports whether there is no history left to fetch.
func (p *Picture) IsWhole() bool { return p.Version > 0 && p.From() == p.Oldest }

// Next completes the successor of p, which comes with its screen. gone is the rows that have
// scrolled off since p. With afresh they are all the history that there is.
func (p *Picture) Next(next Picture, gone []Row, afresh bool) *Picture {
	next.Version, next.Top, next.History = p.Version+1, p.Top+int64(len(gone)), gone
	if afresh {
		next.Top += int64(len(p.Screen)) + 1 // so that no number is used for other text, and watchers see a gap
	} else {
		next.History = append(p.History, gone...) //nolint:gocritic // see Picture
	}
	next.History = next.History[max(0, len(next.History)-MaxHistory):]
	next.Oldest, next.changed = next.From(), make([]uint64, len(next.Screen))
	for y, row := range next.Screen {
		next.changed[y] = next.Version
		if y < len(p.Screen) && row.Full == p.Screen[y].Full && slices.Equal(row.Spans, p.Screen[y].Spans) {
			next.changed[y] = p.changed[y]
		}
	}
	return &next
}

// frameHistory is the most rows of history in one frame. A watcher who lacks more skips to the present, and fetches them in a quiet moment.
const frameHistory = 256

// Have is what a watcher says of its picture.
type Have struct {
	_         struct{} `cbor:",toarray"`
	Version   uint64
	From, Top int64
}

// Have describes p.
func (p *Picture) Have() Have { return Have{Version: p.Version, From: p.From(), Top: p.Top} }

// Frame takes a watcher's picture to a later one. Its size does not depend on how much output has passed in between.
type Frame struct {
	_           struct{} `cbor:",toarray"`
	Version     uint64
	Size        Size
	Oldest, Top int64
	Newer       []Row // end at Top; unless they start at the watcher's Top, it drops its history
	Older       []Row // end where its history starts
	Changed     []int // rows of the screen
	Screen      []Row // one for each of Changed
	Cursor      Cursor
	Alternate   bool
}

// HasOlder reports whether p is what a watcher has, but with more history.
func (p *Picture) HasOlder(have Have) bool { return have.Version == p.Version && have.From > p.From() }

// FrameFor returns what a watcher lacks, whose picture is no later than p.
func (p *Picture) FrameFor(have Have) Frame {
	f := Frame{Version: p.Version, Size: Size{p.Columns, len(p.Screen)}, Oldest: p.Oldest, Top: p.Top, Cursor: p.Cursor, Alternate: p.Alternate}
	for y, row := range p.Screen {
		if p.changed[y] > have.Version {
			f.Changed, f.Screen = append(f.Changed, y), append(f.Screen, row)
		}
	}
	from := p.From()
	if have.Top < max(from, p.Top-frameHistory) || have.Top > p.Top {
		return f
	}
	f.Newer = p.History[have.Top-from:]
	if from < have.From && have.From <= have.Top {
		older := p.History[:have.From-from]
		f.Older = older[max(0, len(older)+len(f.Newer)-frameHistory):]
	}
	return f
}

// Check refuses a frame that no Picture gives.
func (f Frame) Check() error {
	const lastNumber = 1 << 60
	switch {
	case f.Size != f.Size.Limited() || f.Version == 0 || f.Version > lastNumber:
		return errors.New("a frame has an impossible size or version")
	case f.Oldest < 0 || f.Top < f.Oldest || f.Top > lastNumber || f.Top-f.Oldest > MaxHistory || len(f.Newer)+len(f.Older) > frameHistory:
		return errors.New("a frame has too much history")
	case f.Cursor.X < 0 || f.Cursor.X >= f.Size.Columns || f.Cursor.Y < 0 || f.Cursor.Y >= f.Size.Rows:
		return errors.New("a frame's cursor is off the screen")
	case len(f.Changed) != len(f.Screen) || len(f.Changed) > f.Size.Rows || slices.ContainsFunc(f.Changed, func(y int) bool { return y < 0 || y >= f.Size.Rows }):
		return errors.New("a frame has rows that are off the screen")
	}
	for _, row := range slices.Concat(f.Newer, f.Older, f.Screen) {
		if err := row.check(); err != nil {
			return err
		}
	}
	return nil
}

// Apply returns the successor of p by a checked frame that was made for it.
func (p *Picture) Apply(f Frame) *Picture {
	next := &Picture{
		Version: f.Version, Columns: f.Size.Columns, Oldest: f.Oldest, Top: f.Top, History: f.Newer, Cursor: f.Cursor, Alternate: f.Alternate,
		Screen: make([]Row, f.Size.Rows), changed: make([]uint64, f.Size.Rows),
	}
	if next.From() == p.Top {
		next.History = append(p.History, f.Newer...) //nolint:gocritic // see Picture
		if len(f.Older) > 0 {
			next.History = slices.Concat(f.Older, next.History)
		}
	}
	next.History = next.History[max(0, next.Oldest-next.From()):]
	copy(next.Screen, p.Screen)
	copy(next.changed, p.changed)
	for i, y := range f.Changed {
		next.Screen[y], next.changed[y] = f.Screen[i], f.Version
	}
	return next
}
