from dispatch.admin import crews, editing, operations, planning, statistics, stock

__all__ = ["crews", "editing", "operations", "planning", "statistics", "stock"]
