"""The media types of an explorer's output."""

PAGE_TYPE = "application/vnd.epibook.explorer+json"
WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"
