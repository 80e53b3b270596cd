package screen

// StartAt begins a row whose first columns come from another frame, as those
// of the pane on the left do. The caller joins the two rows.
func (c *Canvas) StartAt(column int) { c.column = column }
