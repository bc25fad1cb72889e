# GNU time measures the peak memory of dyno process, and Chromium reads its report.
TEST_PACKAGES += time chromium
