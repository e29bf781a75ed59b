def test_the_tabs_are_grouped_and_nine_fit_one_row_beside_a_scroll_bar(served):
    app = served(viewport={"width": 1024 - 15, "height": 768})
    groups = app.root.locator(".sv-tab-group")
    assert [group.get_attribute("data-caption") for group in groups.all()] == ["The process", "The method"]
    assert groups.last.locator(".sv-tab").all_inner_texts() == ["Factors", "Contours", "Errors"]
    groups.first.evaluate(
        """(group) => {
            while (group.parentNode.querySelectorAll(".sv-tab").length < 9) {
                group.append(Object.assign(group.lastChild.cloneNode(), { textContent: "Passage" }));
            }
        }"""
    )
    assert len({tab.bounding_box()["y"] for tab in app.root.locator(".sv-tab").all()}) == 1
